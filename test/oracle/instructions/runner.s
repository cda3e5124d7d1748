// Runs cases at EL0: loads every register from a record, enters the case's slot, and stores them all to another.
// The same bytes run under qemu-aarch64, from _start, and on a bare machine, from monitor.s. See layout.ts.

	.equ	SIGNAL_STACK, PROGRAM + 0xa000

	.macro	address register, value
	movz	\register, #(\value) >> 16, lsl #16
	movk	\register, #(\value) & 0xffff
	.endm

	.macro	linux number
	mov	x8, #\number
	svc	#0
	.endm

	// All but X0, X1 and X30, which need care.
	.macro	registers op, base
	.irp	n, 2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29
	\op	x\n, [\base, #8 * \n]
	.endr
	.irp	n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
	\op	q\n, [\base, #VECTORS_AT + 16 * \n]
	.endr
	.endm

	b	run_cases
finish:
	msr	tpidr_el0, x0
	address	x0, CURSOR
	ldr	x0, [x0, #8]
	registers str, x0
	str	x30, [x0, #8 * 30]
	mrs	x2, tpidr_el0
	stp	x2, x1, [x0]
	mov	x1, sp
	mrs	x2, nzcv
	mrs	x3, fpcr
	mrs	x4, fpsr
	stp	x1, x2, [x0, #SP_AT]
	stp	x3, x4, [x0, #FPCR_AT]
	add	x0, x0, #WINDOW_AT
	address	x1, WINDOW
	bl	copy_window

	address	x4, CURSOR
	ldp	x0, x1, [x4]
	ldp	x2, x3, [x4, #16]
	add	x0, x0, #RECORD_BYTES
	add	x1, x1, #RECORD_BYTES
	subs	x2, x2, #1
	b.ne	run_case
	subs	x3, x3, #1
	b.ne	run_pass

	address	x1, RESULTS
	address	x0, INPUT
	ldr	x2, [x0]
	mov	x0, #RECORD_BYTES
	mul	x2, x2, x0
1:	mov	x0, #1
	linux	64			// write
	add	x1, x1, x0
	subs	x2, x2, x0
	b.ne	1b
	mov	x0, #0
	linux	93			// exit

run_cases:
	address	x0, INPUT
	ldr	x3, [x0, #8]
run_pass:
	address	x0, INPUT
	ldr	x2, [x0]
	address	x0, CASES
	address	x1, RESULTS
run_case:
	address	x4, CURSOR
	stp	x0, x1, [x4]
	stp	x2, x3, [x4, #16]
	stp	xzr, xzr, [x1, #PC_AT]
	mov	x5, x0
	add	x1, x0, #WINDOW_AT
	address	x0, WINDOW
	bl	copy_window
	mov	x0, x5
	ldp	x1, x2, [x0, #SP_AT]
	ldp	x3, x4, [x0, #FPCR_AT]
	mov	sp, x1
	msr	nzcv, x2
	msr	fpcr, x3
	msr	fpsr, x4
	clrex
	// The slot is entered through X30, so its first instruction loads that register from here.
	address	x1, CURSOR
	ldr	x2, [x0, #8 * 30]
	str	x2, [x1, #32]
	registers ldr, x0
	ldr	x30, [x0, #PC_AT]
	ldp	x0, x1, [x0]
	br	x30

// From X1 to X0.
copy_window:
	.rept	(RECORD_BYTES - WINDOW_AT) / 16
	ldp	x2, x3, [x1], #16
	stp	x2, x3, [x0], #16
	.endr
	ret

on_signal:
	ldr	x1, [x2, #440]		// uc_mcontext.pc
	address	x3, CURSOR
	ldr	x3, [x3, #8]
	stp	x1, x0, [x3, #PC_AT]
	adr	x1, finish
	str	x1, [x2, #440]
	ret

	.global	_start
_start:
	address	x0, CURSOR
	address	x1, END - CURSOR
	mov	x2, #7			// PROT_READ | PROT_WRITE | PROT_EXEC
	mov	x3, #0x32		// MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS
	mov	x4, #-1
	mov	x5, #0
	linux	222			// mmap
	adr	x0, signal_stack
	mov	x1, #0
	linux	132			// sigaltstack
	.irp	signal, 4, 5, 7, 11
	mov	x0, #\signal
	adr	x1, signal_action
	mov	x2, #0
	mov	x3, #8
	linux	134			// rt_sigaction
	.endr
	address	x1, INPUT
	address	x2, RESULTS - INPUT
1:	mov	x0, #0
	linux	63			// read
	add	x1, x1, x0
	sub	x2, x2, x0
	cbnz	x0, 1b
	b	run_cases

	.balign	8
signal_stack:
	.quad	SIGNAL_STACK, 0, INPUT - SIGNAL_STACK
signal_action:
	.quad	on_signal, 0x08000004, 0, 0	// SA_ONSTACK | SA_SIGINFO
