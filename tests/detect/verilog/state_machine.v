// Registered pins with a prefix, a frame memory, and an idle SPI port. The testbench leaves the pins unconnected.
`timescale 1ns / 1ps
module memory (input clk, input [7:0] addr, input oe, output reg [23:0] dout);
    `include "picture.vh"
    always @(posedge clk) dout <= {18'h155, pixel(addr[4:0], {1'b1, addr[7:5]}), pixel(addr[4:0], {1'b0, addr[7:5]})};
endmodule

module driver (
    input clk, input spi_sck, input spi_mosi, input spi_cs,
    output reg led_clk, led_lat, led_oe, led_a, led_b, led_c,
    output reg led_r1, led_g1, led_b1, led_r2, led_g2, led_b2
);
    initial {led_oe, led_clk, led_lat, led_a, led_b, led_c} = 6'b100000;
    reg [2:0] state = 0, row = 0;
    reg [4:0] column = 0;
    reg [31:0] uptime = 0;
    wire [23:0] data;
    wire load = state == 5;
    memory ram (.clk(clk), .addr({row, column}), .oe(1'b0), .dout(data));
    always @(posedge clk) begin
        uptime <= uptime + 1;
        state <= state + 1;
        case (state)
            0: led_clk <= 0;
            1: {led_b2, led_g2, led_r2, led_b1, led_g1, led_r1} <= data[5:0];
            2: begin led_clk <= 1; column <= column + 1; if (column != 31) state <= 0; end
            3: begin led_clk <= 0; led_oe <= 1; end
            4: begin led_lat <= 1; {led_c, led_b, led_a} <= row; end
            5: led_lat <= 0;
            6: begin led_oe <= 0; row <= row + 1; state <= 0; end
        endcase
    end
endmodule

module bench;
    reg clk = 0;
    always #20 clk = !clk;
    driver dut (.clk(clk), .spi_sck(1'b0), .spi_mosi(1'b0), .spi_cs(1'b1));
    initial begin $dumpfile("sim.vcd"); $dumpvars; #110_000 $finish; end
endmodule
