// Runs the controller for two frames and dumps its pins to sim.vcd. -Ptestbench.BUG=1 switches a bug on.
`timescale 1ns / 1ps

module testbench;
    parameter BUG = 0;

    reg clk = 0;
    always #25 clk = !clk;

    wire [4:0] line, row;
    wire [13:0] index;
    wire dclk, le, sdi, gclk;
    mbi5155_controller #(.CHIPS(2), .LINES(4), .BUG(BUG)) controller (
        .clk(clk), .pixel_line(line), .pixel_index(index), .pixel_value({line[3:0], 2'b00, index[9:0]}),
        .dclk(dclk), .le(le), .sdi(sdi), .gclk(gclk), .row(row)
    );

    initial begin
        $dumpfile("sim.vcd");
        $dumpvars(0, dclk, le, sdi, gclk, row);
        #900_000 $finish;
    end
endmodule
