/* An RP2040 plays a generated driver with PIO and DMA, and moves a white column over a gradient. Bit n of a word is
 * GPIO n. It needs no SDK, expects a 12 MHz crystal, and runs from RAM. It has been run only in an emulator.
 */
#include "panel.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CLEAR(address) REGISTER((address) + 0x3000)

enum { SYSTEM_HZ = 120000000, WORD_BITS = 8 * sizeof(panel_word) };
_Static_assert(PANEL_PIN_MASK >> 30 == 0, "there are only 30 GPIOs");

/* ----- Clocks */

#define RESETS 0x4000C000u
#define CLOCKS 0x40008000u
#define XOSC 0x40024000u
#define PLL_SYS 0x40028000u

static void start_clocks(void) {
    const uint32_t used = 1u << 2 | 1u << 5 | 1u << 8 | 1u << 10 | 1u << 12; /* DMA, IO, pads, PIO0, PLL_SYS */
    REGISTER(XOSC) = 0xFABAA0; /* enable, 1 to 15 MHz */
    while (!(REGISTER(XOSC + 0x04) >> 31)) {}
    CLEAR(CLOCKS + 0x3C) = 1; /* leave the PLL, which the boot ROM may be using */
    while (REGISTER(CLOCKS + 0x44) != 1) {}
    REGISTER(RESETS) |= used;
    CLEAR(RESETS) = used;
    while ((REGISTER(RESETS + 0x08) & used) != used) {}

    REGISTER(PLL_SYS + 0x08) = 120; /* 12 MHz * 120 / 6 / 2 */
    CLEAR(PLL_SYS + 0x04) = 0x21;   /* power up the PLL and its VCO */
    while (!(REGISTER(PLL_SYS) >> 31)) {}
    REGISTER(PLL_SYS + 0x0C) = 6u << 16 | 2u << 12;
    CLEAR(PLL_SYS + 0x04) = 0x08; /* and its dividers */
    REGISTER(CLOCKS + 0x3C) = 0;  /* choose the PLL, and then switch to it */
    REGISTER(CLOCKS + 0x3C) = 1;
    REGISTER(CLOCKS + 0x40) = 1u << 8; /* undivided */
}

/* ----- PIO: each word from the FIFO goes to the pins */

#define PIO0 0x50200000u
#define PIO_TXF0 (PIO0 + 0x10)
#define GPIO_CTRL(pin) REGISTER(0x40014004u + 8 * (pin))

static void start_pio(void) {
    const uint32_t out_pins = 0x6000 | WORD_BITS % 32, pin_count = 32 - (uint32_t)__builtin_clz(PANEL_PIN_MASK);
#ifdef PANEL_PORT_CLOCK
    const uint32_t program[] = {out_pins, 0xB042}; /* out pins side 0; nop side 1 */
    const uint32_t side_set = 1u << 29 | PANEL_BIT_DCLK << 10;
#else
    const uint32_t program[] = {out_pins}, side_set = 0;
#endif
    enum { LENGTH = sizeof program / sizeof program[0], STEP_HZ = LENGTH * PANEL_RATE_HZ };
    for (unsigned i = 0; i < LENGTH; i++) REGISTER(PIO0 + 0x48 + 4 * i) = program[i];
    REGISTER(PIO0 + 0xC8) = (SYSTEM_HZ + STEP_HZ - 1) / STEP_HZ << 16;             /* a whole divider, never too fast */
    REGISTER(PIO0 + 0xCC) = (LENGTH - 1) << 12;                                    /* wrap */
    REGISTER(PIO0 + 0xD0) = 1u << 30 | WORD_BITS % 32 << 25 | 1u << 19 | 1u << 17; /* deep FIFO, shift right, autopull */
    REGISTER(PIO0 + 0xDC) = side_set | pin_count << 20;
    REGISTER(PIO0) = 1;
}

static void connect_pins(void) {
    for (unsigned pin = 0; pin < 30; pin++) {
        if (PANEL_PIN_MASK >> pin & 1) GPIO_CTRL(pin) = 3u << 12 | 6; /* an output of PIO0 */
    }
}

/* ----- DMA: two channels start each other, and the one that has finished gets the next block */

#define DMA 0x50000000u
#define DMA_CHANNEL(channel, offset) REGISTER(DMA + 0x40 * (channel) + (offset))
#define DMA_INTS0 REGISTER(DMA + 0x40C)
enum { DMA_IRQ_0 = 11 };

static void load_next_block(unsigned channel) {
    size_t count;
    DMA_CHANNEL(channel, 0x00) = (uint32_t)panel_next(&count);
    DMA_CHANNEL(channel, 0x08) = count;
}

/* This must be done before the other channel is, which takes PANEL_SHORTEST_BLOCK words or more. */
static void on_dma_done(void) {
    static unsigned channel;
    DMA_INTS0 = 1u << channel;
    load_next_block(channel);
    channel ^= 1;
}

static void start_dma(void) {
    for (unsigned channel = 0; channel < 2; channel++) {
        load_next_block(channel);
        DMA_CHANNEL(channel, 0x04) = PIO_TXF0;
        /* Paced by PIO0, chained to the other, reading on, a word at a time, with high priority, enabled. */
        DMA_CHANNEL(channel, 0x10) = (channel ^ 1) << 11 | 1u << 4 | sizeof(panel_word) / 2 << 2 | 3;
    }
    REGISTER(DMA + 0x404) = 3;               /* both interrupt */
    REGISTER(0xE000E100u) = 1u << DMA_IRQ_0; /* NVIC */
    REGISTER(DMA + 0x430) = 1;               /* start channel 0 */
}

/* ----- The picture */

static void draw_column(unsigned x, bool is_white) {
    for (unsigned y = 0; y < PANEL_HEIGHT; y++) {
        if (is_white) panel_set_pixel(x, y, 255, 255, 255);
        else panel_set_pixel(x, y, (uint8_t)(x * 256 / PANEL_WIDTH), (uint8_t)(y * 256 / PANEL_HEIGHT), 64);
    }
}

static void run(void) {
    start_clocks();
    panel_init();
    start_pio();
    start_dma();
    for (unsigned x = 0; x < PANEL_WIDTH; x++) draw_column(x, false);
    connect_pins(); /* only now, since pins that are all low would enable a plain panel */
    for (unsigned x = 0;; x = (x + 1) % PANEL_WIDTH) {
        draw_column(x, true);
        panel_show();
        while (!panel_ready()) {}
        draw_column(x, false);
    }
}

/* ----- Start-up, which an SDK would do */

extern volatile uint32_t bss_start[], bss_end[];
static void (*vectors[48])(void) __attribute__((aligned(256)));

__attribute__((used)) static void start(void) {
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
    vectors[16 + DMA_IRQ_0] = on_dma_done;
    REGISTER(0xE000ED08u) = (uint32_t)vectors;
    run();
}

__attribute__((naked, section(".entry"))) void entry(void) { __asm__("ldr r0, =stack_top; mov sp, r0; bl start"); }
