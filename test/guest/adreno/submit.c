// Submits one job to the msm driver, waits for its fence, and prints what it wrote.
//   submit write VALUE   the job writes VALUE to a buffer
//   submit wait | parity | protected | unmapped VALUE   it first does something wrong
//   submit rings VALUE   jobs at every priority, all at once
#include <drm/msm_drm.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { WAIT_REG_MEM = 0x3c, MEM_WRITE = 0x3d, INDIRECT_BUFFER = 0x3f, MEM_TO_MEM = 0x73, CP_RB_BASE = 0x800 };
enum { POLL_MEMORY_EQUAL = 0x13, JOBS = 16 };

struct buffer {
  uint32_t handle, *words, length;
  uint64_t address;
};

static int gpu;

#define CALL(request, argument) \
  if (ioctl(gpu, DRM_IOCTL_##request, argument)) perror(#request), exit(1)

static void open_gpu(void) {
  for (int minor = 128; minor < 132; minor++) {
    char path[32], name[8] = "";
    struct drm_version version = {.name = name, .name_len = sizeof name - 1};
    sprintf(path, "/dev/dri/renderD%d", minor);
    gpu = open(path, O_RDWR);
    if (gpu >= 0 && !ioctl(gpu, DRM_IOCTL_VERSION, &version) && !strcmp(name, "msm")) return;
    close(gpu);
  }
  puts("no msm device");
  exit(1);
}

static uint64_t parameter(uint32_t which) {
  struct drm_msm_param request = {.pipe = MSM_PIPE_3D0, .param = which};
  CALL(MSM_GET_PARAM, &request);
  return request.value;
}

static struct buffer allocate(void) {
  struct drm_msm_gem_new object = {.size = 4096, .flags = MSM_BO_WC};
  CALL(MSM_GEM_NEW, &object);
  struct drm_msm_gem_info offset = {.handle = object.handle, .info = MSM_INFO_GET_OFFSET};
  struct drm_msm_gem_info iova = {.handle = object.handle, .info = MSM_INFO_GET_IOVA};
  CALL(MSM_GEM_INFO, &offset);
  CALL(MSM_GEM_INFO, &iova);
  uint32_t *words = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, gpu, offset.value);
  if (words == MAP_FAILED) perror("mmap"), exit(1);
  // The driver does not clear what it takes from its carveout.
  for (int i = 0; i < 1024; i++) words[i] = 0;
  return (struct buffer){object.handle, words, 0, iova.value};
}

static uint32_t odd(uint32_t field) { return !__builtin_parity(field); }

static void emit(struct buffer *to, uint32_t word) { to->words[to->length++] = word; }

static void emit_address(struct buffer *to, uint64_t address) { emit(to, address), emit(to, address >> 32); }

static void packet(struct buffer *to, uint32_t opcode, uint32_t count) {
  emit(to, 7u << 28 | odd(opcode) << 23 | opcode << 16 | odd(count) << 15 | count);
}

static void write_memory(struct buffer *to, uint64_t address, uint32_t value) {
  packet(to, MEM_WRITE, 3), emit_address(to, address), emit(to, value);
}

static uint32_t submit(uint32_t queue, struct buffer *commands, struct buffer *inner, struct buffer *result) {
  struct drm_msm_gem_submit_bo buffers[] = {
      {.flags = MSM_SUBMIT_BO_READ, .handle = commands->handle},
      {.flags = MSM_SUBMIT_BO_READ, .handle = inner->handle},
      {.flags = MSM_SUBMIT_BO_WRITE, .handle = result->handle},
  };
  struct drm_msm_gem_submit_cmd command = {.type = MSM_SUBMIT_CMD_BUF, .size = 4 * commands->length};
  struct drm_msm_gem_submit job = {
      .flags = MSM_PIPE_3D0 | MSM_SUBMIT_NO_IMPLICIT, .queueid = queue,
      .nr_bos = 3, .bos = (uintptr_t)buffers, .nr_cmds = 1, .cmds = (uintptr_t)&command,
  };
  CALL(MSM_GEM_SUBMIT, &job);
  return job.fence;
}

static void wait_for(uint32_t queue, uint32_t fence) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  struct drm_msm_wait_fence wait = {.fence = fence, .queueid = queue, .timeout = {now.tv_sec + 5, now.tv_nsec}};
  CALL(MSM_WAIT_FENCE, &wait);
}

static void misbehave(const char *how, struct buffer *commands, struct buffer *result) {
  if (!strcmp(how, "wait")) {
    packet(commands, WAIT_REG_MEM, 6), emit(commands, POLL_MEMORY_EQUAL), emit_address(commands, result->address);
    emit(commands, 1), emit(commands, ~0), emit(commands, 0);
  } else if (!strcmp(how, "parity")) {
    write_memory(commands, result->address, 0);
    commands->words[0] ^= 1 << 23;
  } else if (!strcmp(how, "protected")) {
    emit(commands, 4u << 28 | odd(CP_RB_BASE) << 27 | CP_RB_BASE << 8 | 1), emit(commands, 0);
  } else if (!strcmp(how, "unmapped")) {
    write_memory(commands, result->address + (64 << 20), 0);
  }
}

/** Each job adds the value to the total. */
static void add_on_every_ring(struct buffer *commands, struct buffer *inner, struct buffer *result, uint32_t value) {
  uint32_t queues[JOBS], fences[JOBS];
  inner->words[0] = value;
  packet(commands, MEM_TO_MEM, 7), emit(commands, 0);
  emit_address(commands, result->address), emit_address(commands, result->address), emit_address(commands, inner->address);
  for (int i = 0; i < JOBS; i++) {
    struct drm_msm_submitqueue queue = {.prio = (JOBS - i) % parameter(MSM_PARAM_PRIORITIES)};
    CALL(MSM_SUBMITQUEUE_NEW, &queue);
    queues[i] = queue.id;
  }
  for (int i = 0; i < JOBS; i++) fences[i] = submit(queues[i], commands, inner, result);
  for (int i = 0; i < JOBS; i++) wait_for(queues[i], fences[i]);
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  uint32_t value = strtoul(arguments[2], NULL, 0);
  open_gpu();
  uint64_t model = parameter(MSM_PARAM_GPU_ID);
  struct buffer commands = allocate(), inner = allocate(), result = allocate();
  if (!strcmp(arguments[1], "rings")) {
    add_on_every_ring(&commands, &inner, &result, value);
  } else {
    misbehave(arguments[1], &commands, &result);
    write_memory(&inner, result.address, value);
    packet(&commands, INDIRECT_BUFFER, 3), emit_address(&commands, inner.address), emit(&commands, inner.length);
    wait_for(0, submit(0, &commands, &inner, &result));
  }
  printf("a%lu wrote %u\n", model, result.words[0]);
  return 0;
}
