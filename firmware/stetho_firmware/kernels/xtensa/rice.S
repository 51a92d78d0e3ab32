// Decodes the Rice-coded differences between samples. kernels/rice.py explains the format.
//
// unpack_samples(payload, count, samples) takes an intact block of at least one sample. It reads up
// to three bytes past the payload's end.

        kernel  unpack_samples, 3, 0
#define parameter   a2      // this group's Rice parameter lies two bytes on
#define left        a3
#define sample      a4
#define in          a5
#define code        a6
#define bits        a7      // read but not yet used, from bit 31 down
#define held        a8      // how many, less 16
#define group       a9
#define folded      a10
#define unit        a11     // what one step of the quotient is worth
#define code_bits   a12     // the stop bit and the remainder
#define other_bits  a13     // the rest of a word
#define t           a14
#define u           a15
        argument parameter, 0
        argument left, 1
        argument sample, 2
        l8ui    code, parameter, 0
        l8ui    t, parameter, 1
        slli    t, t, 8
        add     code, code, t
        addi    t, left, GROUP_SAMPLES - 1
        movi    group, GROUP_SAMPLES
        quou    t, t, group
        add     in, parameter, t
        addi    in, in, 2
        movi    bits, 0
        movi    held, -16
next_group:
        min     group, group, left
        l8ui    t, parameter, 2
        addi    parameter, parameter, 1
        movi    unit, 1
        ssl     t
        sll     unit, unit
        addi    code_bits, t, 1
        movi    other_bits, 32
        sub     other_bits, other_bits, code_bits
        loop    group, 1f
        neg     folded, unit            // The stop bit is read as the remainder's top bit.
2:      bgez    held, 3f
        l8ui    t, in, 0
        l8ui    u, in, 1
        slli    t, t, 8
        add     t, t, u
        neg     u, held
        ssl     u
        sll     t, t
        or      bits, bits, t
        addi    in, in, 2
        addi    held, held, 16
3:      bltz    bits, 4f
        slli    bits, bits, 1           // The quotient is the number of zeros.
        addi    held, held, -1
        add     folded, folded, unit
        j       2b
4:      ssr     other_bits              // SLL then shifts by the rest of the word.
        srl     t, bits
        sll     bits, bits
        sub     held, held, code_bits
        add     folded, folded, t
        extui   t, folded, 0, 1         // Zigzag coding maps 0, -1, 1, -2... to 0..4095.
        srli    folded, folded, 1
        neg     t, t
        xor     folded, folded, t
        add     code, code, folded
        extui   code, code, 0, 12
        s16i    code, sample, 0
        addi    sample, sample, 2
1:      sub     left, left, group
        bnez    left, next_group
        return_zero
        .end
