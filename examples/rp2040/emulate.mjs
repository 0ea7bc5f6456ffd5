// Runs firmware.bin in rp2040js, and writes the GPIOs after each step of the PIO as 32-bit words.
//
//   node emulate.mjs firmware.bin STEPS pins.bin
//
// The emulator ignores the PIO's clock divider, so this script steps the PIO itself. That shows the order of the words
// and the looping, but not their rate.
import { readFileSync, writeFileSync } from "node:fs";
import { GPIOPinState, Simulator } from "rp2040js";

const RAM = 0x20000000;
const NANOSECONDS_A_CYCLE = 8;
const MOST_CYCLES_TO_START = 50e6;

const [firmware, steps, output] = process.argv.slice(2);
const { rp2040, clock } = new Simulator();
const [pio] = rp2040.pio;
const [machine] = pio.machines;
rp2040.sram.set(readFileSync(firmware));
rp2040.core.PC = RAM;
pio.run = () => {};

let levels = 0;
rp2040.gpio.forEach((pin, bit) => {
  pin.addListener((state) => {
    levels = state === GPIOPinState.High ? levels | (1 << bit) : levels & ~(1 << bit);
  });
});

let cycles = 0;
function runUntil(end) {
  while (cycles < end) {
    const taken = rp2040.core.executeInstruction();
    clock.tick(taken * NANOSECONDS_A_CYCLE);
    cycles += taken;
  }
}

while (!machine.enabled || machine.txFIFO.empty) {
  runUntil(cycles + 1);
  if (cycles > MOST_CYCLES_TO_START) throw new Error("the firmware does not feed the PIO");
}
const start = cycles;
const words = new Uint32Array(Number(steps));
for (let step = 0; step < words.length; step++) {
  runUntil(start + step * machine.clockDivInt);
  pio.step();
  if (machine.waiting) throw new Error(`the PIO ran out of words at step ${step}`);
  words[step] = levels;
}
writeFileSync(output, words);
