// An Arduino Uno runs a light along four MBI6020s, with CKI on pin 8 and SDI on pin 9. It has been run only in simavr.
//
//   mbitool driver --chip mbi6020 --chain 4 --clock 1MHz -o panel.c
#include "panel.h"

static_assert(PANEL_RATE_HZ >= F_CPU / 8, "the loop below takes 8 cycles a word or more, which must not be too fast");

static void playBlock() {
  size_t count;
  const panel_word *words = panel_next(&count);
  noInterrupts();  // the chips drop a packet whose clock pauses
  const uint8_t otherPins = PORTB & ~PANEL_PIN_MASK;
  for (const panel_word *end = words + count; words != end; words++) PORTB = otherPins | *words;
  interrupts();
}

void setup() {
  DDRB |= PANEL_PIN_MASK;  // bit n of a word is pin 8 + n
  panel_init();
}

void loop() {
  static unsigned lit;
  for (unsigned x = 0; x < PANEL_WIDTH; x++) {
    if (x == lit) panel_set_pixel(x, 0, 255, 128, 0);
    else panel_set_pixel(x, 0, 0, 0, 64);
  }
  lit = (lit + 1) % PANEL_WIDTH;

  panel_show();
  while (!panel_ready()) playBlock();
  delay(100);  // these chips clock themselves; those with GCLK or rows need playBlock() all the time
}
