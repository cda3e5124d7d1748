// Two cores that each count, for a debugger to look at.
#include <stdint.h>

volatile uint64_t total, other_total;
volatile double ratio;

__asm__(".section .text.start\n"
        ".global _start\n"
        "_start: ldr x1, =stack_top\n mov sp, x1\n mov x1, #3 << 20\n msr cpacr_el1, x1\n b main\n"
        ".global other_start\n"
        "other_start: ldr x1, =stack_top - 2048\n mov sp, x1\n b other\n"
        ".text\n");

extern char other_start[];

static void psci(uint64_t function, uint64_t first, uint64_t second) {
  register uint64_t x0 __asm__("x0") = function, x1 __asm__("x1") = first, x2 __asm__("x2") = second;
  __asm__ volatile("smc #0" : "+r"(x0) : "r"(x1), "r"(x2));
}

void other_done(void) {
  for (;;) __asm__ volatile("wfi");
}

void other(void) {
  for (int i = 0; i < 50000; i++) other_total++;
  other_done();
}

void add(int amount) { total += amount; }

void spin(void) {
  for (int i = 0; i < 100000; i++) __asm__ volatile("");
}

void finish(void) { psci(0x84000008, 0, 0); }

int main(void) {
  psci(0xc4000003, 1, (uint64_t)other_start);
  for (int i = 1; i <= 5; i++) {
    add(i);
    spin();
  }
  ratio = total / 2.0;
  while (total > 1000) {}
  finish();
}
