/* A bit-banged MBI5155 driver whose pins are stubs. It has been run only like this, never on hardware.
 *
 *   mbitool chips mbi5155 -o mbi5155.h
 *   cc -I. examples/driver.c -o driver && ./driver | mbitool check - --chip mbi5155
 *
 * -DPLANTED_BUG leaves the pre-active out, so that the chips would ignore their configuration.
 */
#include <stdio.h>

#include "mbi5155.h"

enum { CHIPS = 2, LINES = 4, HALF_CLOCK_NS = 50 };

/* ----- The stubs. On a board, these two write a port and wait. Here they print a VCD. */

enum pin { DCLK = 'c', LE = 'l', SDI = 'd' };

static void set_pin(enum pin pin, int level) { printf("%d%c\n", level, pin); }

static void wait_ns(unsigned nanoseconds) {
    static unsigned long now;
    printf("#%lu\n", now += nanoseconds);
}

static void begin_dump(void) {
    puts("$timescale 1ns $end");
    puts("$var wire 1 c DCLK $end\n$var wire 1 l LE $end\n$var wire 1 d SDI $end");
    puts("$enddefinitions $end\n#0\n0c\n0l\n0d");
    wait_ns(2 * HALF_CLOCK_NS);
}

/* ----- The driver */

static void clock_bit(int bit, int le) {
    set_pin(SDI, bit);
    set_pin(LE, le);
    wait_ns(HALF_CLOCK_NS);
    set_pin(DCLK, 1);
    wait_ns(HALF_CLOCK_NS);
    set_pin(DCLK, 0);
}

static void end_command(void) {
    set_pin(LE, 0);
    wait_ns(2 * HALF_CLOCK_NS);
}

static void send_command(int le_clocks) {
    while (le_clocks--) clock_bit(0, 1);
    end_command();
}

/* A word for each chip, the farthest first, with LE high over the last clocks. */
static void send_words(const uint16_t words[CHIPS], int le_clocks) {
    for (int left = 16 * CHIPS - 1; left >= 0; left--) clock_bit(words[left / 16] >> left % 16 & 1, left < le_clocks);
    end_command();
}

static void write_register(uint16_t word, int le_clocks) {
    uint16_t words[CHIPS];
    for (int chip = 0; chip < CHIPS; chip++) words[chip] = word;
#ifndef PLANTED_BUG
    send_command(MBI5155_LE_PRE_ACTIVE);
#endif
    send_words(words, le_clocks);
}

static void send_frame(void) {
    for (int line = 0; line < LINES; line++) {
        for (int channel = MBI5155_OUTPUTS - 1; channel >= 0; channel--) {
            uint16_t words[CHIPS];
            for (int chip = 0; chip < CHIPS; chip++) words[chip] = (uint16_t)(line << 12 | chip << 8 | channel << 4);
            send_words(words, MBI5155_LE_DATA_LATCH);
        }
    }
    send_command(MBI5155_LE_VSYNC);
}

int main(void) {
    begin_dump();
    write_register(mbi5155_cfg1_set_scan_lines(MBI5155_CFG1_DEFAULT, LINES), MBI5155_LE_WRITE_CFG1);
    write_register(MBI5155_CFG2_DEFAULT, MBI5155_LE_WRITE_CFG2);
    /* Several, since a recording may end before a VSYNC, and so one frame cannot show that it is missing. */
    for (int frame = 0; frame < 3; frame++) send_frame();
    return 0;
}
