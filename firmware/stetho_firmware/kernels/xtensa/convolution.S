// int8 convolution along time, equal bit for bit to TFLite Micro's CONV_2D.
//
// convolve(shape, terms, weights, inputs, outputs, scratch, first, stop) computes one layer's
// frames from `first` up to `stop`. tflite/limits.py defines the SHAPE words and the terms.
//
// MAC16 multiplies 16-bit operands, so bytes are widened into `scratch`, which is word-aligned:
//     column    one output channel's weights, [tap][input channel], then 8 spare bytes
//     windows   for each frame, the inputs that it sees, less their zero point; then 8 spare bytes
// The column and each window are padded to a multiple of four items, and the column's padding is
// zero. Bytes are read in fours, so up to three are read past the last input and the last weight.
//
// Where it can, it computes two frames a dilation apart from four products, in place of six. This
// is Winograd's F(2, 3), which is exact in integers. For the inputs x0 to x3 and the taps w0 to w2:
//     p0 = (x0 - x2) w0                p1 = (x2 - x1) (w0 - w1 + w2)
//     p3 = (x3 - x1) w2                p2 = (x2 + x1) (w0 + w1 + w2)
//     2 y0 = 2 p0 + p1 + p2            2 y1 = 2 p3 - p1 + p2
// The column and each pair's window then hold those four factors, each for all input channels.
// Between the column and the windows lie `places`: for each frame, its offset in the output ring.
// All this is smaller than the scratch for as many single frames.

.equ SHAPE, 0
.equ TERMS, 1
.equ WEIGHTS, 2
.equ INPUTS, 3
.equ OUTPUTS, 4
.equ COLUMN, 5
.equ FIRST, 6
.equ STOP, 7

.equ COLUMN_ITEMS, LOCALS               // before padding
.equ WINDOWS, LOCALS + 4
.equ CHANNEL, LOCALS + 8
.equ RING_START, LOCALS + 12            // where frame `first` lies in the output ring
.equ BEFORE_WRAP, LOCALS + 16           // bytes of the ring to fill from there
.equ AFTER_WRAP, LOCALS + 20            // and from its start
.equ STILL_TO_WRAP, LOCALS + 24
.equ NEGATIVE_ROUNDING, LOCALS + 28
.equ IS_LINEAR, LOCALS + 32
.equ PLACES, LOCALS + 36
.equ PLACES_END, LOCALS + 40
.equ PAIRED_END, LOCALS + 44            // the first frame that is left for part 2
.equ FRAME, RING_START                  // the first of the pair that is being gathered

// Widens four bytes. Loads run one ahead, as a load's result is ready only after two cycles.
.macro  widen_four adjust, amount
        l8ui    t, from, 0
        l8ui    u, from, 1
        \adjust t, t, \amount
        \adjust u, u, \amount
        s16i    t, to, 0
        s16i    u, to, 2
        l8ui    t, from, 2
        l8ui    u, from, 3
        \adjust t, t, \amount
        \adjust u, u, \amount
        s16i    t, to, 4
        s16i    u, to, 6
        addi    from, from, 4
        addi    to, to, 8
.endm

.macro  unchanged result, value, amount
.endm

// TFLite's MultiplyByQuantizedMultiplier. The sum is under 2^28 in size, so four times it fits.
// The high word is then the Q31 product with one more bit, and one addition does both roundings.
.macro  requantise rounding
        mull    sum, sum, gain
        mulsh   sum, sum, multiplier
        add     sum, sum, \rounding
        sra     sum, sum
        add     sum, sum, zero_byte
.endm

// Loads a channel's bias, multiplier and roundings, and sets the shift register for `requantise`.
.macro  load_terms unshifted_gain
        argument from, TERMS
        addx4   t, channel, from
        l32i    bias, t, 0
        addx4   t, stride, t
        l32i    multiplier, t, 0
        movi    t, 1
        slli    t, t, ACCUMULATOR_BITS  // The plan stores each bias plus this.
        sub     bias, bias, t
        addx8   from, stride, from
        add     from, from, channel
        l8ui    t, from, 0              // the left shift
        movi    gain, \unshifted_gain
        ssl     t
        sll     gain, gain
        add     from, from, stride
        l8ui    t, from, 0              // the right shift
        movi    rounding, 1
        mov     u, rounding
        beqz    t, 1f
        movi    u, ACCUMULATOR_BITS + 1 // Any larger shift gives zero too.
        minu    t, t, u
        ssl     t
        sll     rounding, rounding
        addi    u, rounding, -1         // The shift rounds halves away from zero.
        addi    rounding, rounding, 1
1:      s32i    u, a1, NEGATIVE_ROUNDING
        addi    t, t, 1
        ssr     t
.endm

// Points at the input frame `seen`, or at a row of padding, and moves `seen` to the next tap.
.macro  find_row row
        argument \row, COLUMN
        l32i    t, shape, 4 * SHAPE_FRAMES
        bgeu    seen, t, 2f             // A frame before the start is a large unsigned number.
        l32i    t, shape, 4 * SHAPE_INPUT_FRAMES
        l32i    u, shape, 4 * SHAPE_INPUT_CHANNELS
        argument \row, INPUTS
        remu    t, seen, t
        mull    t, t, u
        add     \row, \row, t
2:      l32i    t, shape, 4 * SHAPE_DILATION
        add     seen, seen, t
.endm

// Stores where the output frame `seen` lies in its ring.
.macro  note_place offset
        l32i    t, shape, 4 * SHAPE_OUTPUT_FRAMES
        l32i    u, shape, 4 * SHAPE_OUTPUT_CHANNELS
        remu    t, seen, t
        mull    t, t, u
        s32i    t, place, \offset
.endm

.macro  pair_inputs n
        l8ui    t, x0, \n
        l8ui    u, x2, \n
        l8ui    v, x1, \n
        sub     t, t, u
        s16i    t, to0, 2 * \n
        sub     t, u, v
        s16i    t, to1, 2 * \n
        l8ui    t, x3, \n
        add     u, u, v
        sub     u, u, two_zeros
        s16i    u, to2, 2 * \n
        sub     t, t, v
        s16i    t, to3, 2 * \n
.endm

.macro  pair_weights n
        l8ui    t, x0, \n
        l8ui    u, x2, \n
        l8ui    v, x1, \n
        sext    t, t, 7
        sext    u, u, 7
        sext    v, v, 7
        s16i    t, to0, 2 * \n
        s16i    u, to3, 2 * \n
        add     t, t, u
        sub     u, t, v
        add     t, t, v
        s16i    u, to1, 2 * \n
        s16i    t, to2, 2 * \n
.endm

// Runs `transform` over `quads` fours of channels, which fills four parts from `to0` on.
.macro  fill_parts transform
        addx8   to1, quads, to0
        addx8   to2, quads, to1
        addx8   to3, quads, to2
        loop    quads, 1f
        \transform 0
        \transform 1
        \transform 2
        \transform 3
        addi    x0, x0, 4
        addi    x1, x1, 4
        addi    x2, x2, 4
        addi    x3, x3, 4
        addi    to0, to0, 8
        addi    to1, to1, 8
        addi    to2, to2, 8
        addi    to3, to3, 8
1:
.endm

// Adds `quads` fours of products to the accumulator, and reads it. Each instruction multiplies,
// adds, and loads two more items.
.macro  multiply_into total
        loop    quads, 1f
        mula.dd.ll.ldinc m3, weights, m0, m2
        mula.dd.hh.ldinc m0, inputs, m0, m2
        mula.dd.ll.ldinc m2, weights, m1, m3
        mula.dd.hh.ldinc m1, inputs, m1, m3
1:      rsr.acclo \total
.endm

.macro  start_multiplying
        l32i    inputs, a1, WINDOWS     // LDINC adds four before it loads.
        argument weights, COLUMN
        addi    inputs, inputs, -4
        addi    weights, weights, -4
        ldinc   m0, inputs
        ldinc   m1, inputs
        ldinc   m2, weights
.endm

.macro  store_after_relu offset
        l32i    weights, place, \offset
        mov     t, zero_byte
        bltz    sum, 2f
        requantise rounding
        movi    t, 255
        min     t, t, sum
2:      add     weights, weights, out
        s8i     t, weights, 0
.endm

        kernel  convolve, 8, 48

// Part 1: pairs of frames, in a ReLU layer of three taps whose input channels come in fours.
#define shape       a2
#define quads       a3      // fours of input channels
#define x0          a4
#define x1          a5
#define x2          a6
#define x3          a7
#define to0         a8
#define to1         a9
#define to2         a10
#define to3         a11
#define two_zeros   a12
#define v           a13
#define t           a14
#define u           a15
#define seen        a9      // until the parts are filled
#define place       a10
        argument shape, SHAPE
        l32i    t, shape, 4 * SHAPE_TAPS
        l32i    u, shape, 4 * SHAPE_RELU
        l32i    quads, shape, 4 * SHAPE_INPUT_CHANNELS
        bnei    t, 3, singles
        beqz    u, singles
        extui   t, quads, 0, 2
        bnez    t, singles
        argument seen, FIRST            // Each span of twice the dilation pairs its two halves.
        argument v, STOP
        l32i    t, shape, 4 * SHAPE_DILATION
        sub     v, v, seen
        slli    t, t, 1
        remu    t, v, t
        sub     v, v, t
        beqz    v, singles
        s32i    seen, a1, FRAME
        add     t, seen, v
        s32i    t, a1, PAIRED_END

        l32i    two_zeros, shape, 4 * SHAPE_INPUT_ZERO_BYTE
        argument t, COLUMN              // For now the column is a row of padding.
        addx8   to0, quads, t
        loop    quads, 1f
        s8i     two_zeros, t, 0
        addi    t, t, 1
1:      slli    two_zeros, two_zeros, 1
        addi    place, to0, 8
        s32i    place, a1, PLACES
        s32i    place, a1, PLACES_END
        addx4   to0, v, place
        s32i    to0, a1, WINDOWS
        srli    quads, quads, 2
next_pair_window:
        l32i    place, a1, PLACES_END
        l32i    seen, a1, FRAME
        l32i    v, shape, 4 * SHAPE_DILATION
        note_place 0
        add     seen, seen, v
        note_place 4
        addi    place, place, 8
        s32i    place, a1, PLACES_END
        sub     seen, seen, v
        sub     seen, seen, v
        find_row x0
        find_row x1
        find_row x2
        find_row x3
        fill_parts pair_inputs
        mov     to0, to3
        l32i    seen, a1, FRAME
        argument t, FIRST
        l32i    v, shape, 4 * SHAPE_DILATION
        addi    seen, seen, 1
        sub     t, seen, t
        remu    t, t, v
        bnez    t, 2f
        add     seen, seen, v           // The span's second half is done too.
2:      l32i    t, a1, PAIRED_END
        s32i    seen, a1, FRAME
        bne     seen, t, next_pair_window

#define stride      a2
#define out         a4
#define bias        a5
#define gain        a6
#define multiplier  a7
#define rounding    a8
#define zero_byte   a9
#define channel     a11     // until `first_sum` is set
#define first_sum   a11
#define from        a12     // until `inputs` is set
#define inputs      a12
#define weights     a13
#define sum         a2
        movi    channel, 0
next_pair_channel:
        s32i    channel, a1, CHANNEL
        argument x0, WEIGHTS
        mull    t, channel, quads
        addx2   t, t, t
        addx4   x0, t, x0
        addx4   x1, quads, x0
        addx4   x2, quads, x1
        argument to0, COLUMN
        fill_parts pair_weights
        argument t, COLUMN              // A copy of the first word follows the last, as in part 2.
        l32i    t, t, 0
        s32i    t, to3, 0
        l32i    channel, a1, CHANNEL
        argument shape, SHAPE
        argument out, OUTPUTS
        add     out, out, channel
        l32i    zero_byte, shape, 4 * SHAPE_OUTPUT_ZERO_BYTE
        l32i    stride, shape, 4 * SHAPE_OUTPUT_CHANNELS
        load_terms 2                    // The sums are already doubled.
        l32i    place, a1, PLACES
        start_multiplying
next_pair:
        argument weights, COLUMN
        wsr.acclo bias
        multiply_into first_sum         // bias + p0
        multiply_into u                 // and p1
        multiply_into t                 // and p2
        multiply_into weights           // and p3
        add     sum, first_sum, t
        sub     first_sum, first_sum, t
        sub     u, weights, u
        add     u, u, bias
        store_after_relu 0
        addx2   sum, u, first_sum
        store_after_relu 4
        l32i    t, a1, PLACES_END
        addi    place, place, 8
        bne     place, t, next_pair

        argument shape, SHAPE
        l32i    channel, a1, CHANNEL
        l32i    t, shape, 4 * SHAPE_OUTPUT_CHANNELS
        addi    channel, channel, 1
        bne     channel, t, next_pair_channel
        l32i    t, a1, PAIRED_END
        argument u, STOP
        s32i    t, a1, 4 * FIRST
        bne     t, u, singles
        return_zero

// Part 2: all other frames, one at a time.
singles:

// Step 1: gather each frame's window.
#define shape       a2
#define quads       a3      // fours of items in a column or window
#define window      a4
#define frame       a5
#define taps_left   a6
#define seen        a7      // the input frame under this tap
#define channels    a8
#define tap_quads   a9
#define zero_byte   a10
#define tap_start   a11
#define from        a12
#define to          a13
#define t           a14
#define u           a15
        argument shape, SHAPE
        l32i    channels, shape, 4 * SHAPE_INPUT_CHANNELS
        l32i    t, shape, 4 * SHAPE_TAPS
        mull    t, t, channels
        s32i    t, a1, COLUMN_ITEMS
        addi    quads, t, 3
        srli    quads, quads, 2
        addi    tap_quads, channels, 3
        srli    tap_quads, tap_quads, 2
        argument window, COLUMN
        addx8   window, quads, window
        addi    window, window, 8
        s32i    window, a1, WINDOWS
        l32i    zero_byte, shape, 4 * SHAPE_INPUT_ZERO_BYTE
        argument frame, FIRST
next_window:
        l32i    taps_left, shape, 4 * SHAPE_TAPS
        l32i    t, shape, 4 * SHAPE_REACH_FRAMES
        mov     tap_start, window
        sub     seen, frame, t
next_tap:
        l32i    t, shape, 4 * SHAPE_FRAMES
        mov     to, tap_start
        bltu    seen, t, 2f             // A frame before the start is a large unsigned number.
        movi    t, 0
        loop    channels, 1f            // The padding is all zeros.
        s16i    t, to, 0
        addi    to, to, 2
1:      j       3f
2:      l32i    t, shape, 4 * SHAPE_INPUT_FRAMES
        argument from, INPUTS
        remu    t, seen, t
        mull    t, t, channels
        add     from, from, t
        beqz    zero_byte, 2f
        loop    tap_quads, 1f
        widen_four sub, zero_byte
1:      j       3f
2:      loop    tap_quads, 3f           // After a ReLU the zero point is usually byte 0.
        widen_four unchanged, 0
3:      l32i    t, shape, 4 * SHAPE_DILATION
        addx2   tap_start, channels, tap_start
        addi    taps_left, taps_left, -1
        add     seen, seen, t
        bnez    taps_left, next_tap
        argument t, STOP
        addx8   window, quads, window
        addi    frame, frame, 1
        bne     frame, t, next_window

// Step 2: find where the frames go in the output ring, which may wrap among them.
#define stride      a4      // output channels
#define count       a5
#define start       a6
        l32i    stride, shape, 4 * SHAPE_OUTPUT_CHANNELS
        l32i    u, shape, 4 * SHAPE_OUTPUT_FRAMES
        argument start, FIRST
        sub     count, frame, start
        remu    start, start, u
        sub     u, u, start
        minu    u, u, count
        sub     count, count, u
        mull    start, start, stride
        mull    u, u, stride
        mull    count, count, stride
        s32i    start, a1, RING_START
        s32i    u, a1, BEFORE_WRAP
        s32i    count, a1, AFTER_WRAP
        l32i    t, shape, 4 * SHAPE_RELU
        addi    t, t, -1
        s32i    t, a1, IS_LINEAR
        l32i    zero_byte, shape, 4 * SHAPE_OUTPUT_ZERO_BYTE

// Step 3: for each output channel, widen its column and multiply it into every window.
#define highest     a2
#define bias        a5
#define gain        a6
#define multiplier  a7
#define rounding    a8
#define out         a9
#define out_end     a11
#define channel     a11     // until out_end is set
#define inputs      a12
#define weights     a13
#define sum         a14
        movi    highest, 255
        movi    channel, 0
next_channel:
        s32i    channel, a1, CHANNEL
        l32i    out, a1, COLUMN_ITEMS
        argument from, WEIGHTS
        mull    t, out, channel
        add     from, from, t
        argument to, COLUMN
        addx2   out, out, to
        loop    quads, 1f
        widen_four sext, 7
1:      movi    t, 0
        s16i    t, out, 0
        s16i    t, out, 2
        s16i    t, out, 4
        argument from, COLUMN           // A copy of the first word follows the last, so that each
        l32i    t, from, 0              // frame ends by loading the next frame's first weights.
        s32i    t, to, 0

        load_terms 4

        argument out, OUTPUTS
        l32i    t, a1, RING_START
        add     out, out, channel
        add     out, out, t
        l32i    out_end, a1, BEFORE_WRAP
        l32i    t, a1, AFTER_WRAP
        add     out_end, out_end, out
        s32i    t, a1, STILL_TO_WRAP
        start_multiplying

next_frame:
        argument weights, COLUMN
        wsr.acclo bias                  // Only the accumulator's low word is used.
        multiply_into sum
        bltz    sum, negative
        requantise rounding
        min     sum, sum, highest
store:  s8i     sum, out, 0
        add     out, out, stride
        bne     out, out_end, next_frame

ring_end:
        l32i    t, a1, STILL_TO_WRAP
        l32i    channel, a1, CHANNEL
        bnez    t, wrap
        addi    channel, channel, 1
        bne     channel, stride, next_channel
        return_zero

wrap:   argument out, OUTPUTS
        add     out, out, channel
        add     out_end, out, t
        movi    t, 0
        s32i    t, a1, STILL_TO_WRAP
        j       next_frame

negative:
        l32i    u, a1, IS_LINEAR
        bnez    u, 1f
        s8i     zero_byte, out, 0       // A ReLU makes zero of it, with no scaling.
        add     out, out, stride
        bne     out, out_end, next_frame
        j       ring_end
1:      l32i    u, a1, NEGATIVE_ROUNDING
        requantise u
        movi    u, 0
        max     sum, sum, u
        j       store
        .end
