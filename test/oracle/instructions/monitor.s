// Stands in for Linux under runner.s on a bare machine: maps the program, enters it at EL0, turns its exceptions
// into the signals that Linux would send, and powers off at its first system call.

	.global	_start
_start:
	adr	x0, vectors
	msr	vbar_el1, x0
	ldr	x0, =MONITOR + 0x10000
	mov	sp, x0
	mov	x0, #3 << 20		// FPEN
	msr	cpacr_el1, x0
	mov	x0, #0xff		// normal, write-back
	msr	mair_el1, x0
	ldr	x0, =(1 << 37) | (1 << 23) | 0x3500 | 32	// TBI0, EPD1, cached walks, 4 GiB
	msr	tcr_el1, x0
	adr	x0, level1
	msr	ttbr0_el1, x0
	isb
	ldr	x0, =0x34d5d805		// UCI, nTWE, nTWI, UCT, DZE, I, C, M
	msr	sctlr_el1, x0
	isb
	ldr	x0, =PROGRAM
	msr	elr_el1, x0
	mov	x0, #0x3c0
	msr	spsr_el1, x0
	eret

from_program:
	stp	x0, x1, [sp, #-32]!
	str	x2, [sp, #16]
	mrs	x1, esr_el1
	lsr	x0, x1, #26
	cmp	x0, #0x15		// SVC
	b.eq	power_off
	mov	x2, #5			// SIGTRAP
	cmp	x0, #0x3c
	b.eq	1f
	mov	x2, #4			// SIGILL
	cmp	x0, #0x20
	b.lo	1f
	mov	x2, #7			// SIGBUS
	and	x1, x1, #0x3f
	cmp	x0, #0x22		// a misaligned PC
	b.eq	1f
	cmp	x1, #0x21		// an alignment fault
	b.eq	1f
	mov	x2, #11			// SIGSEGV
1:	ldr	x0, =CURSOR
	ldr	x0, [x0, #8]
	mrs	x1, elr_el1
	stp	x1, x2, [x0, #PC_AT]
	ldr	x0, =FINISH
	msr	elr_el1, x0
	ldr	x2, [sp, #16]
	ldp	x0, x1, [sp], #32
	eret

power_off:
	ldr	x0, =0x84000008		// PSCI SYSTEM_OFF
	smc	#0
	.ltorg

	.balign	0x800
vectors:
	.skip	0x400
	b	from_program

	.balign	0x1000
level1:
	.quad	0, 0, level2 + 3, 0

	.balign	0x1000
level2:
	.quad	MONITOR + 0x701 + (1 << 54)	// UXN
	.set	block, PROGRAM
	.rept	(END - PROGRAM) >> 21
	.quad	block + 0x741
	.set	block, block + (1 << 21)
	.endr
	.balign	0x1000, 0
