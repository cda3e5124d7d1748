// A bare-metal monitor for the Tegra X1. It starts at EL1 with the MMU off, talks on UART A, and sleeps when idle.
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

#define UART_DATA REGISTER(0x70006000)
#define UART_IER REGISTER(0x70006004)
#define UART_LSR REGISTER(0x70006014)
#define IER_RECEIVED 0x01
#define LSR_DATA_READY 0x01
#define LSR_THR_EMPTY 0x20
#define LSR_ALL_SENT 0x40
#define UART_INTERRUPT (32 + 36)

#define GICD_CTLR REGISTER(0x50041000)
#define GICD_ISENABLER(n) REGISTER(0x50041100 + (n) / 32 * 4)
#define GICD_ITARGETSR(n) REGISTER(0x50041800 + (n) / 4 * 4)
#define GICC_CTLR REGISTER(0x50042000)
#define GICC_PMR REGISTER(0x50042004)

#define CHIP_ID REGISTER(0x70000804)

#define PSCI_SYSTEM_OFF 0x84000008
#define PSCI_SYSTEM_RESET 0x84000009

__asm__(".section .text.start\n"
        ".global _start\n"
        "_start: ldr x1, =stack_top\n"
        "        mov sp, x1\n"
        "        b main\n"
        ".text\n");

static void put(char character) {
  while (!(UART_LSR & LSR_THR_EMPTY)) {}
  UART_DATA = character;
}

static void print(const char *text) {
  for (; *text; text++) {
    if (*text == '\n') put('\r');
    put(*text);
  }
}

static void print_number(uint64_t number, unsigned base) {
  if (number >= base) print_number(number / base, base);
  put("0123456789abcdef"[number % base]);
}

static uint64_t parse_number(const char *text, unsigned base) {
  uint64_t number = 0;
  for (; *text; text++) number = number * base + (*text <= '9' ? *text - '0' : *text - 'a' + 10);
  return number;
}

// A pending interrupt ends WFI even while it is masked, so no handler is needed.
static void wake_on_input(void) {
  GICD_ITARGETSR(UART_INTERRUPT) = 0x01010101;
  GICD_ISENABLER(UART_INTERRUPT) = 1u << UART_INTERRUPT % 32;
  GICD_CTLR = 1;
  GICC_PMR = 0xff;
  GICC_CTLR = 1;
  UART_IER = IER_RECEIVED;
}

static void read_line(char *line, unsigned room) {
  for (unsigned length = 0;;) {
    while (!(UART_LSR & LSR_DATA_READY)) __asm__ volatile("wfi");
    char character = UART_DATA;
    if (character == '\r' || character == '\n') {
      line[length] = 0;
      print("\n");
      return;
    }
    if (length + 1 < room) put(line[length++] = character);
  }
}

// What follows the command, if the line starts with it.
static const char *after(const char *command, const char *line) {
  while (*command)
    if (*command++ != *line++) return 0;
  return line;
}

static unsigned count_primes(uint64_t below) {
  unsigned count = 0;
  for (uint64_t number = 2; number < below; number++) {
    uint64_t divisor = 2;
    while (divisor * divisor <= number && number % divisor) divisor++;
    count += divisor * divisor > number;
  }
  return count;
}

static void psci(uint64_t function) {
  while (!(UART_LSR & LSR_ALL_SENT)) {}
  register uint64_t x0 __asm__("x0") = function;
  __asm__ volatile("smc #0" : "+r"(x0));
}

static void obey(const char *line) {
  const char *rest;
  if ((rest = after("primes ", line))) print_number(count_primes(parse_number(rest, 10)), 10);
  else if ((rest = after("peek ", line))) print_number(REGISTER(parse_number(rest, 16)), 16);
  else if ((rest = after("say ", line))) print(rest);
  else if (after("reboot", line)) psci(PSCI_SYSTEM_RESET);
  else if (after("off", line)) psci(PSCI_SYSTEM_OFF);
  else print("commands: primes BELOW, peek HEX, say TEXT, reboot, off");
  print("\n");
}

int main(void) {
  wake_on_input();
  print("monitor on chip ");
  print_number(CHIP_ID >> 8 & 0xff, 16);
  print("\n");
  for (char line[128];;) {
    print("> ");
    read_line(line, sizeof line);
    obey(line);
  }
}
