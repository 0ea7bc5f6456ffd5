/* What simavr needs around a sketch: the pins to record, and a main() that ends. */
#include <Arduino.h>
#include <avr/sleep.h>
#include <avr_mcu_section.h>

AVR_MCU(F_CPU, "atmega328p");
AVR_MCU_VCD_FILE("pins.vcd", 20);
AVR_MCU_VCD_PORT_PIN('B', 0, "CKI");
AVR_MCU_VCD_PORT_PIN('B', 1, "SDI");

enum { LOOPS = 3 };

int main(void) {
    init();
    setup();
    for (int i = 0; i < LOOPS; i++) loop();
    cli(); /* simavr ends when the processor sleeps for good */
    sleep_mode();
}
