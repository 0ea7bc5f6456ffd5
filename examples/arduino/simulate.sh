#!/bin/sh
# Build a sketch for the Uno and run it in simavr, which writes pins.vcd: simulate.sh SKETCH.ino [SOURCE.c]...
set -e
avr=${ARDUINO_AVR:-/usr/share/arduino/hardware/arduino/avr}
core=$avr/cores/arduino
sketch=$1
shift
build() {
  avr-gcc -mmcu=atmega328p -DF_CPU=16000000L -Os -ffunction-sections -I. -I"$core" -I"$avr/variants/standard" "$@"
}
build -std=gnu++11 -include Arduino.h -x c++ -c "$sketch" -o sketch.o
build -I/usr/include/simavr/avr -Wl,--gc-sections,--undefined=_mmcu,--section-start=.mmcu=0x910000 \
  "$(dirname "$0")/probes.c" "$core"/wiring*.c "$core/wiring_pulse.S" "$core/hooks.c" "$@" sketch.o -o sketch.elf
simavr sketch.elf >/dev/null
