// A behavioural model of the {{ chip.title }}, from `mbitool chips --format verilog`. It is for simulation only.
// It rests on {{ chip.rests_on }}, and was never compared with a real chip.
// A bit of OUT_N is low while that output sinks current. The outputs switch without delay.
// Current, ghosting, temperature, setup and hold are not modelled; `mbitool check` judges the timing.
//% block about
//% endblock
`timescale 1ns / 1ps

/* verilator lint_save */
/* verilator lint_off WIDTH */
/* verilator lint_off BLKSEQ */
/* verilator lint_off MULTIDRIVEN */
/* verilator lint_off SYNCASYNCNET */
/* verilator lint_off UNUSED */
//% if chip.has_le
`ifndef VERILATOR_TIMING
/* verilator timing_off */
`endif
//% endif
//% if chip.user_table
// The name is escaped, in case it is a keyword. Any other name can be used without the backslash.
//% endif
//% block ports
//% endblock
//% if chip.registers or chip.commands
    // ----- What the chip takes no notice of

    integer ignored = 0;  // how often that has happened
    reg [8*100:1] text;

    task ignores(input [8*100:1] what);
        begin
            ignored = ignored + 1;
            $display("%0d ns: %m %0s", $time, what);
        end
    endtask

    // ----- The registers. One whose word at power-on is not known starts as x.

//% for register in chip.registers
//% set word = chip.power_on_words.get(register.name)
    reg [15:0] reg_{{ register.name }} = 16'h{{ "xxxx" if word is none else "%04X" % word }};
//% endfor

//% endif
//% block body
//% endblock
endmodule
/* verilator lint_restore */
//% if chip.has_le
/* verilator timing_on */
//% endif
