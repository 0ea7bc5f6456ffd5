// Prints what the controller on the board finds, and how long one LED is lit in a pass over the lines.
// The pins go to self_test.vcd. -Pself_test.BUG=1 switches a bug on.
`timescale 1ns / 1ps

module self_test;
    parameter BUG = 0;

    reg clk = 0;
    always #25 clk = !clk;

    wire tested, config_ok;
    wire [31:0] open_leds, out_n;
    wire [4:0] row;
    board #(.BUG(BUG)) board (
        .clk(clk), .tested(tested), .config_ok(config_ok), .open_leds(open_leds), .row(row), .out_n(out_n)
    );

    // The value of this LED is 0x2440, of which each of the 64 passes shows 145 GCLKs.
    integer lit = 0;
    always @(negedge board.gclk) if (row == 2 && !out_n[17]) lit <= lit + 1;

    initial begin
        $dumpfile("self_test.vcd");
        $dumpvars(0, board.dclk, board.le, board.sdi, board.gclk, board.sdo, board.row);
        #900_000;
        $display("cfg1 read back: %b, open LEDs: %h, lit for %0d GCLKs", config_ok, open_leds, lit);
        if (tested && config_ok && open_leds == 32'h8000_0008 && lit == 145) $display("PASS");
        else $display("FAIL");
        $finish;
    end
endmodule
