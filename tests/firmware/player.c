/* Plays a generated driver as DMA would, into words.bin. It shows each picture of pictures.rgb in turn, and prints the
 * number of words at which it was asked for, at which the driver was ready again, and at which drawing went on. */
#include <stdio.h>
#include <stdlib.h>

#include "panel.h"

static FILE *out;
static size_t handed_out;

/* A block is read as late as the driver allows: just before the call after next. */
static void play_block(void) {
    static const panel_word *words[2];
    static size_t counts[2];
    if (words[0]) fwrite(words[0], sizeof(panel_word), counts[0], out);
    words[0] = words[1], counts[0] = counts[1];
    words[1] = panel_next(&counts[1]);
    if (counts[1] < PANEL_SHORTEST_BLOCK || counts[1] > PANEL_LONGEST_BLOCK) abort();
    handed_out += counts[1];
}

int main(int argc, char **argv) {
    static uint8_t picture[PANEL_HEIGHT][PANEL_WIDTH][3], before[PANEL_HEIGHT][PANEL_WIDTH][3];
    const size_t still_words = argc > 1 ? strtoul(argv[1], NULL, 10) : 0;
    FILE *in = fopen("pictures.rgb", "rb");
    out = fopen("words.bin", "wb");
    panel_init();
    while (fread(picture, sizeof picture, 1, in)) {
        for (unsigned y = 0; y < PANEL_HEIGHT; y++) {
            for (unsigned x = 0; x < PANEL_WIDTH; x++) {
                uint8_t *now = picture[y][x], *was = before[y][x];
                if (now[0] != was[0] || now[1] != was[1] || now[2] != was[2]) panel_set_pixel(x, y, now[0], now[1], now[2]);
                for (int colour = 0; colour < 3; colour++) was[colour] = now[colour];
            }
            play_block(); /* the port goes on under a half-drawn picture */
        }
        panel_set_pixel(PANEL_WIDTH, 0, 255, 255, 255);
        panel_set_pixel(0, PANEL_HEIGHT, 255, 255, 255);
        const size_t asked = handed_out;
        for (panel_show(); !panel_ready();) play_block();
        const size_t ready = handed_out;
        while (handed_out < ready + still_words) play_block();
        printf("%zu %zu %zu\n", asked, ready, handed_out);
    }
    play_block();
    play_block();
    return fclose(in) || fclose(out);
}
