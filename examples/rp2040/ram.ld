/* All in the RP2040's 264 kB of RAM, with the entry first. */
MEMORY { RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 262K }
ENTRY(entry)
stack_top = 0x20042000;

SECTIONS {
    .text : { KEEP(*(.entry)) *(.text*) *(.rodata*) *(.data*) } > RAM
    .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; } > RAM
}
