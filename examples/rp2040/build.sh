#!/bin/sh
# Build firmware.elf and firmware.bin in the current folder, from the panel.c and panel.h that are there.
set -e
here=$(dirname "$0")
arm-none-eabi-gcc -mcpu=cortex-m0plus -O2 -Wall -Wextra -Werror -ffreestanding -nostdlib -I. \
  -T "$here/ram.ld" -Wl,--no-warn-rwx-segments "$here/main.c" panel.c -lgcc -o firmware.elf
arm-none-eabi-objcopy -O binary firmware.elf firmware.bin
