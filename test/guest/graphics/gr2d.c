// Draws with gr2d through tegra-drm's ioctls, and prints what it reads back. Usage: gr2d legacy|channel CASE
#include <drm/tegra_drm.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>

enum { GR2D_CLASS = 0x51, SIDE = 8, PITCH = 2048, OP_DONE = 1 << 8 };
enum {
  INCR_SYNCPT = 0x00, TRIGGER = 0x09, CMDSEL = 0x0c, VDDA = 0x11, HDDA = 0x13, SBFORMAT = 0x1c, CONTROLSB = 0x1d,
  CONTROLMAIN = 0x1f, ROPFADE = 0x20, DSTBA = 0x2b, DSTST = 0x2e, SRCBA = 0x31, SRCST = 0x33, SRCFGC = 0x35,
  SRCSIZE = 0x37, DSTSIZE = 0x38, SRCPS = 0x39, DSTPS = 0x3a,
};
enum { SRCSLD = 1 << 6, XDIR = 1 << 9, YDIR = 1 << 10, DEPTH_32 = 2 << 16, SRCCD = 1 << 20 };
enum { NEAREST_UNCONVERTED = 7 << 20 | 1 << 19, ARGB_TO_ARGB = 14 << 8 | 14, HALF_STEP = 1 << 11 };

struct buffer { uint32_t handle, mapping, *words; };

static int fd;
static bool legacy;
static uint64_t context;
static uint32_t syncpoint;
static struct buffer commands, picture;
static uint32_t length, relocations[16], relocation_count;

#define CALL(name, argument) \
  do if (ioctl(fd, DRM_IOCTL_##name, argument)) { printf(#name ": %s\n", strerror(errno)); exit(1); } while (0)
#define PAIR(low, high) ((low) | (high) << 16)

static struct buffer create_buffer(void) {
  struct drm_tegra_gem_create create = {.size = SIDE * PITCH};
  CALL(TEGRA_GEM_CREATE, &create);
  struct drm_tegra_gem_mmap place = {.handle = create.handle};
  CALL(TEGRA_GEM_MMAP, &place);
  struct drm_tegra_channel_map map = {context, create.handle, DRM_TEGRA_CHANNEL_MAP_READ_WRITE};
  if (!legacy) CALL(TEGRA_CHANNEL_MAP, &map);
  void *words = mmap(NULL, create.size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, place.offset);
  return (struct buffer){create.handle, map.mapping, words};
}

static uint32_t allocate_syncpoint(void) {
  struct drm_tegra_syncpoint_allocate allocate = {0};
  CALL(TEGRA_SYNCPOINT_ALLOCATE, &allocate);
  return allocate.id;
}

static void open_channel(void) {
  fd = open("/dev/dri/renderD128", O_RDWR);
  if (legacy) {
    struct drm_tegra_open_channel channel = {.client = GR2D_CLASS};
    CALL(TEGRA_OPEN_CHANNEL, &channel);
    struct drm_tegra_get_syncpt get = {.context = context = channel.context};
    CALL(TEGRA_GET_SYNCPT, &get);
    syncpoint = get.id;
  } else {
    struct drm_tegra_channel_open channel = {.host1x_class = GR2D_CLASS};
    CALL(TEGRA_CHANNEL_OPEN, &channel);
    context = channel.context;
    syncpoint = allocate_syncpoint();
  }
  commands = create_buffer();
  picture = create_buffer();
}

static void set(uint32_t offset, uint32_t value) {
  commands.words[length++] = 1 << 28 | offset << 16 | 1;
  commands.words[length++] = value;
}

static void set_picture(uint32_t offset) {
  set(offset, 0);
  relocations[relocation_count++] = length - 1;
}

static void begin(bool stretches, uint32_t control, uint32_t rop) {
  set(TRIGGER, DSTPS);
  set(CMDSEL, stretches);
  set(CONTROLMAIN, DEPTH_32 | control);
  set(ROPFADE, rop);
  set_picture(DSTBA);
  set(DSTST, PITCH);
}

static void fill(uint32_t colour, uint32_t rop, uint32_t at, uint32_t size) {
  begin(false, SRCSLD, rop);
  set(SRCFGC, colour);
  set(DSTSIZE, size);
  set(DSTPS, at);
}

static void copy_backwards(uint32_t from, uint32_t to, uint32_t size) {
  begin(false, SRCCD | XDIR | YDIR, 0xcc);
  set_picture(SRCBA);
  set(SRCST, PITCH);
  set(DSTSIZE, size);
  set(SRCPS, from);
  set(DSTPS, to);
}

/** Returns the syncpoint's value at the job's end. `awaited` and `syncobj` are for the channel ioctls, or zero. */
static uint32_t submit(uint32_t awaited, uint32_t syncobj) {
  set(INCR_SYNCPT, OP_DONE | syncpoint);
  uint32_t words = length, count = relocation_count;
  length = relocation_count = 0;
  if (legacy) {
    struct drm_tegra_syncpt increment = {syncpoint, 1};
    struct drm_tegra_cmdbuf gather = {commands.handle, 0, words};
    struct drm_tegra_reloc list[16];
    for (uint32_t i = 0; i < count; i++) list[i] = (struct drm_tegra_reloc){{commands.handle, 4 * relocations[i]}, {picture.handle}};
    struct drm_tegra_submit job = {
      context, 1, 1, count, .timeout = 200,
      .syncpts = (uintptr_t)&increment, .cmdbufs = (uintptr_t)&gather, .relocs = (uintptr_t)list,
    };
    CALL(TEGRA_SUBMIT, &job);
    return job.fence;
  }
  struct drm_tegra_submit_buf list[16];
  for (uint32_t i = 0; i < count; i++) list[i] = (struct drm_tegra_submit_buf){picture.mapping, 0, {0, relocations[i]}};
  struct drm_tegra_submit_cmd steps[] = {
    {DRM_TEGRA_SUBMIT_CMD_WAIT_SYNCPT, .wait_syncpt = {awaited, 1}},
    {DRM_TEGRA_SUBMIT_CMD_GATHER_UPTR, .gather_uptr = {words}},
  };
  struct drm_tegra_channel_submit job = {
    context, count, awaited ? 2 : 1, words, (uintptr_t)list, (uintptr_t)(steps + !awaited), (uintptr_t)commands.words,
    .syncobj_out = syncobj, .syncpt = {syncpoint, 0, 1},
  };
  CALL(TEGRA_CHANNEL_SUBMIT, &job);
  return job.syncpt.value;
}

static int64_t after_ms(int64_t ms) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec + ms * 1000000;
}

static void run(void) {
  uint32_t fence = submit(0, 0);
  if (legacy) CALL(TEGRA_SYNCPT_WAIT, &((struct drm_tegra_syncpt_wait){syncpoint, fence, 2000}));
  else CALL(TEGRA_SYNCPOINT_WAIT, &((struct drm_tegra_syncpoint_wait){after_ms(2000), syncpoint, fence}));
}

static void show(void) {
  for (int y = 0; y < SIDE; y++)
    for (int x = 0; x < SIDE; x++) printf("%x%c", picture.words[y * PITCH / 4 + x], x == SIDE - 1 ? '\n' : ' ');
}

static void draw(void) {
  fill(0x1, 0xcc, PAIR(0, 0), PAIR(4, 4));
  fill(0x6, 0x66, PAIR(2, 2), PAIR(4, 4));
  copy_backwards(PAIR(5, 5), PAIR(7, 6), PAIR(6, 6));
  run();
}

/** Doubles the top left quarter in width, in place. */
static void stretch(void) {
  for (int i = 0; i < 16; i++) picture.words[i / 4 * PITCH / 4 + i % 4] = i;
  begin(true, SRCCD, 0xcc);
  set(VDDA, 2 * HALF_STEP);
  set(HDDA, HALF_STEP);
  set(SBFORMAT, ARGB_TO_ARGB);
  set(CONTROLSB, NEAREST_UNCONVERTED);
  set_picture(SRCBA);
  set(SRCST, PITCH);
  set(SRCSIZE, PAIR(4, 3));
  set(DSTSIZE, PAIR(8, 3));
  set(DSTPS, 0);
  run();
}

/** The job waits in its channel for a syncpoint that VIC's channel increments later. */
static void fence(void) {
  struct drm_tegra_channel_open vic = {.host1x_class = 0x5d};
  CALL(TEGRA_CHANNEL_OPEN, &vic);
  struct drm_syncobj_create done = {0};
  CALL(SYNCOBJ_CREATE, &done);
  uint32_t gate = allocate_syncpoint();
  fill(0x9, 0xcc, 0, PAIR(SIDE, SIDE));
  submit(gate, done.handle);

  struct drm_syncobj_wait wait = {(uintptr_t)&done.handle, after_ms(50), 1};
  printf("early: %s, pixel %x\n", ioctl(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait) ? strerror(errno) : "done", picture.words[0]);
  context = vic.context;
  syncpoint = gate;
  run();
  wait.timeout_nsec = after_ms(2000);
  CALL(SYNCOBJ_WAIT, &wait);
}

int main(int argc, char **argv) {
  legacy = !strcmp(argv[1], "legacy");
  const char *name = argv[2];
  open_channel();
  if (!strcmp(name, "draw")) draw();
  if (!strcmp(name, "stretch")) stretch();
  if (!strcmp(name, "fence")) fence();
  // The kernel's push buffer holds 511 slots, and a job takes at least two.
  for (int i = 0; i < 320 && !strcmp(name, "many"); i++) {
    fill(1 << i / 64, 0xee, PAIR(i % 8, i / 8 % 8), PAIR(1, 1));
    run();
  }
  if (!strcmp(name, "unrelocated")) set(DSTBA, 0xdead0000), run();
  if (!strcmp(name, "overrun")) fill(0x1, 0xcc, PAIR(0, 0x7000), PAIR(1, 1)), run();
  show();
  return 0;
}
