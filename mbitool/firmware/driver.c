/* Made by `mbitool driver`. To change the panel or its settings, generate it again.
 *
 * The waveform is a list of blocks. A block is a piece of `fixed`, which never changes, or of `picture`, whose words
 * hold the pixels on the data pins along with the clocks and the rows.
 *
 *     DARK --show--> START_UP --> FRAME --> COMMANDS --> STILL, again and again
 *                                   ^----------show--------'
 *
//% if playlist.pictures == 1
 * The chips store a picture, so STILL only keeps it lit, and leaves `picture` free to be drawn in.
//% else
 * The chips store no picture, so STILL sends it again and again, while the next is drawn in a second copy.
//% endif
 */
#include "{{ header }}"

/* Define this as your linker's attribute for RAM, if the DMA cannot read flash or is too slow there. */
#ifndef {{ NAME }}_FIXED_SECTION
#define {{ NAME }}_FIXED_SECTION
#endif

/* The same for the picture, which must not lie behind a data cache that the DMA does not see. */
#ifndef {{ NAME }}_PICTURE_SECTION
#define {{ NAME }}_PICTURE_SECTION
#endif

/* The pixels are in memory before a flag says so. For a compiler other than GCC or Clang, define its own fence. */
#ifndef {{ NAME }}_BARRIER
#ifdef __GNUC__
#define {{ NAME }}_BARRIER() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#else
#define {{ NAME }}_BARRIER() ((void)0)
#endif
#endif

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define PICTURE_WORDS {{ playlist.picture | length }}u
#define WORD_BITS {{ driver.word_bits }}u
#define WORDS_A_BIT {{ timing.period }}u
#define DEPTH {{ driver.pixels.bit_offsets.shape[1] }}u /* {{ "bit planes" if driver.plan.program.slots else "bits of a grey-scale value" }} */
#define NO_LED UINT{{ driver.column_bits }}_MAX
#define FIRST_FRAMES {{ driver.first_frames }}u /* times that the first picture is sent, so that every command has gone out */
#define ROTATION_START {{ driver.plan.program.script.after_first_frames | length }}u /* the step that follows the last */

typedef uint{{ driver.index_bits }}_t word_index;
typedef uint{{ driver.level_bits }}_t grey_level;

enum source { FIXED, PICTURE };
enum phase { DARK, START_UP, FRAME, COMMANDS, STILL };

struct block { uint32_t start; uint16_t count; uint8_t repeats, source; };
struct part { uint32_t first, end; }; /* a range of `blocks` */
struct step { struct part commands, still; };
/* `bursts` groups of `pulses` high pulses on one pin, from the word `start` on. Widths and periods count words. */
struct train { word_index pin, start, width, pulses, pulse_period, bursts, burst_period; };
/* Where one colour of a row of pixels begins, and which entries of `columns` and `bit_offsets` it uses. */
struct row { uint32_t start; uint16_t columns, bit_offsets; };

//% include "tables.c"

/* ----- State */

//% if playlist.pictures == 1
static {{ name }}_word picture[PICTURE_WORDS] {{ NAME }}_PICTURE_SECTION;
//% else
static {{ name }}_word picture[2][PICTURE_WORDS] {{ NAME }}_PICTURE_SECTION;
static volatile uint8_t front;  /* the copy that is played */
static volatile bool back_is_old; /* the copies were swapped, and the other still has the picture before */
//% endif
static volatile bool is_wanted; /* {{ name }}_show was called, and the frame has not begun */
static volatile bool is_busy;   /* the frame has begun, and the port is not done with it */

/* Only {{ name }}_next uses these. */
static enum phase phase;
static const struct block *block, *part_end;
static uint8_t times_played;
static uint16_t step, frames_left;

/* ----- Drawing */

static void draw_train({{ name }}_word *words, const struct train *train) {
    const {{ name }}_word pin = ({{ name }}_word)(({{ name }}_word)1 << train->pin);
    for (word_index burst = 0; burst < train->bursts; burst++) {
        for (word_index pulse = 0; pulse < train->pulses; pulse++) {
            {{ name }}_word *high = words + train->start + burst * train->burst_period + pulse * train->pulse_period;
            for (word_index i = 0; i < train->width; i++) high[i] |= pin;
        }
    }
}

//% if playlist.pictures == 2
/* The copy to draw in. It is brought up to date here, since that would take too long in an interrupt. */
static {{ name }}_word *back_picture(void) {
    {{ name }}_word *back = picture[!front];
    if (back_is_old) {
        const {{ name }}_word *shown = picture[front];
        for (word_index i = 0; i < PICTURE_WORDS; i++) back[i] = shown[i];
        back_is_old = false;
    }
    return back;
}

//% endif
static void set_led(const struct row *row, unsigned x, uint8_t tone) {
    if (columns[row->columns][x] == NO_LED) return;
    const uint32_t place = row->start + columns[row->columns][x];
    const {{ name }}_word pin = ({{ name }}_word)(({{ name }}_word)1 << place % WORD_BITS);
    {{ name }}_word *words = {{ "picture" if playlist.pictures == 1 else "back_picture()" }} + place / WORD_BITS;
    grey_level level = levels[tone];
    for (unsigned bit = 0; bit < DEPTH; bit++, level >>= 1) {
        {{ name }}_word *held = words + bit_offsets[row->bit_offsets][bit];
        for (unsigned i = 0; i < WORDS_A_BIT; i++) held[i] = ({{ name }}_word)(level & 1 ? held[i] | pin : held[i] & ~pin);
    }
}

void {{ name }}_set_pixel(unsigned x, unsigned y, uint8_t red, uint8_t green, uint8_t blue) {
    if (x >= {{ NAME }}_WIDTH || y >= {{ NAME }}_HEIGHT) return;
//% if driver.colours == 1
    const uint32_t luma = red * UINT32_C(19595) + green * UINT32_C(38470) + blue * UINT32_C(7471); /* ITU-R BT.601 */
    set_led(&rows[y][0], x, (uint8_t)((luma + 0x8000u) >> 16));
//% else
    set_led(&rows[y][0], x, red);
    set_led(&rows[y][1], x, green);
    set_led(&rows[y][2], x, blue);
//% endif
}

void {{ name }}_show(void) {
//% if playlist.pictures == 2
    back_picture(); /* in case no pixel was set */
//% endif
    {{ NAME }}_BARRIER();
    is_wanted = true;
}

bool {{ name }}_ready(void) {
    if (is_wanted) return false;
    {{ NAME }}_BARRIER();
    const bool is_done = !is_busy;
    {{ NAME }}_BARRIER();
    return is_done;
}

/* ----- Playing */

static void enter(enum phase next, const struct part *part) {
    phase = next;
    block = blocks + part->first;
    part_end = blocks + part->end;
}

static void begin_picture(uint16_t frames) {
    is_busy = true;
    {{ NAME }}_BARRIER();
    is_wanted = false;
//% if playlist.pictures == 2
    front = !front;
    back_is_old = true;
//% endif
    frames_left = frames;
    enter(FRAME, &frame);
}

static void take_next_step(void) { step = (uint16_t)(step + 1u < LENGTH(steps) ? step + 1u : ROTATION_START); }

static void enter_next_part(void) {
    switch (phase) {
    case DARK:
        if (is_wanted) enter(START_UP, &start_up);
        else enter(DARK, &dark);
        break;
    case START_UP:
        begin_picture(FIRST_FRAMES);
        break;
    case FRAME:
        enter(COMMANDS, &steps[step].commands);
        break;
    case COMMANDS:
        if (--frames_left == 0) {
            enter(STILL, &steps[step].still);
        } else {
            take_next_step();
            enter(FRAME, &frame);
        }
        break;
    case STILL:
        if (is_wanted) {
            take_next_step();
            begin_picture(1);
        } else {
            enter(STILL, &steps[step].still);
        }
        break;
    }
}

const {{ name }}_word *{{ name }}_next(size_t *count) {
    if (phase == STILL) is_busy = false; /* the frame's last block was handed out two calls ago, or more */
    while (block == part_end) enter_next_part();
    const struct block *chosen = block;
    if (++times_played == chosen->repeats) {
        times_played = 0;
        block++;
    }
    *count = chosen->count;
    return (chosen->source == PICTURE ? {{ "picture" if playlist.pictures == 1 else "picture[front]" }} : fixed) + chosen->start;
}

void {{ name }}_init(void) {
//% if playlist.pictures == 1
    {{ name }}_word *words = picture;
//% else
    {{ name }}_word *words = picture[0];
    front = 0;
    back_is_old = true;
//% endif
    for (word_index i = 0; i < PICTURE_WORDS; i++) words[i] = 0;
    for (size_t i = 0; i < LENGTH(trains); i++) draw_train(words, &trains[i]);
    is_wanted = false;
    is_busy = false;
    times_played = 0;
    step = 0;
    enter(DARK, &dark);
}
