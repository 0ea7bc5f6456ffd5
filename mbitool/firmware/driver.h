{{ ("The driver of %d x %d pixels on %s chips, %d to a lane. Made by `mbitool driver`." % (driver.width, driver.height, request.chip.title, driver.plan.program.chain)) | comment }}
#ifndef {{ NAME }}_H
#define {{ NAME }}_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define {{ NAME }}_WIDTH {{ driver.width }}
#define {{ NAME }}_HEIGHT {{ driver.height }}

/* Words a second. All pauses are counted in words, so a faster port would break the chips' timing. */
#define {{ NAME }}_RATE_HZ {{ timing.rate | round | int }}
//% if request.port_clock
/* The port makes the data clock, one period for each word, and the clock's bit in the words is unused. The chips read
 * as the clock {{ "falls" if timing.reads_on_fall != ("dclk" in request.panel.inverted) else "rises" }}, which it must do in the middle of a word. */
#define {{ NAME }}_PORT_CLOCK 1
//% endif

/* The fewest and the most words that {{ name }}_next returns. */
#define {{ NAME }}_SHORTEST_BLOCK {{ shortest }}
#define {{ NAME }}_LONGEST_BLOCK {{ longest }}

/* A word is the level of all pins, each in its bit. */
typedef uint{{ driver.word_bits }}_t {{ name }}_word;
//% for pin in driver.pins
#define {{ NAME }}_BIT_{{ pin }} {{ driver.bits[loop.index0] }}
//% endfor
//% if "DCLK" not in driver.pins
#define {{ NAME }}_BIT_DCLK {{ NAME }}_BIT_{{ driver.pins[timing.pins.dclk] }}
//% endif
#define {{ NAME }}_PIN_MASK {{ "0x%Xu" % pin_mask }}

#ifdef __cplusplus
extern "C" {
#endif

/* Make the picture black. Call it first, while no words are played. The panel stays dark until the first {{ name }}_show. */
void {{ name }}_init(void);

/* Set a pixel, while {{ name }}_ready() is true. It keeps its colour until it is set again. (0, 0) is at the top left,
 * and a pixel outside the panel is ignored. */
void {{ name }}_set_pixel(unsigned x, unsigned y, uint8_t red, uint8_t green, uint8_t blue);

/* Show what was set, from the next frame on. It does not wait for that, but may copy the picture, as the first
 * {{ name }}_set_pixel after it may, so call neither from an interrupt. */
void {{ name }}_show(void);

/* Whether that has happened, so that pixels may be set again. */
bool {{ name }}_ready(void);

/* The next words to play, which stay valid until the call after next. It only picks a block, so an interrupt may call
 * it. Never stop playing while the LEDs have power, since a row that stays on may overheat. */
const {{ name }}_word *{{ name }}_next(size_t *count);

#ifdef __cplusplus
}
#endif

#endif
