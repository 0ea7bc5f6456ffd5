//% extends "module.v"
//% block about
//
// Chosen here: the shift register and the latch start as zeros.
//% if chip.commands
// The latch takes its bits when LE falls, since only then is it clear that the pulse is no other command.
//% endif
//% endblock
//% block ports
module {{ name }} (input {{ chip.clock_pin }}, LE, SDI, OE_N, output SDO, output [15:0] OUT_N);
//% endblock
//% block body
//% include "shift_register.v"

    // ----- The outputs

    reg [15:0] shown = 0;
//% if chip.commands
    wire enabled = {{ fields.equals("outputs_enabled", true, otherwise=true) }};
    assign OUT_N = ~shown | {16{OE_N || !enabled}};

    task data_latch;
        shown = shift;
    endtask

//% set tasks = ["data_latch"]
//% set stops_detection = false
//% include "commands.v"
//% else
    assign OUT_N = ~shown | {16{OE_N}};

    // LE is a level: the latch follows the shift register for as long as it is high.
    /* verilator lint_off LATCH */
    always @(LE or shift) if (LE) shown = shift;
//% endif
//% endblock
