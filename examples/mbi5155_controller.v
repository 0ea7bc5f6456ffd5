// A small MBI5155 controller, written from the datasheet and tried only in simulation.
// It configures the chain, then sends a frame and a VSYNC again and again while it scans the lines.
// With SELF_TEST it first reads cfg1 back and looks for open LEDs, for which sdo must come from the last chip.
// With a 20 MHz clk, DCLK and GCLK run at 10 MHz.
`timescale 1ns / 1ps
/* verilator lint_off WIDTH */

module mbi5155_controller #(
    parameter CHIPS = 2,
    parameter LINES = 4,
    parameter [5:0] GAIN = 43,        // 100%
    parameter SELF_TEST = 0,
    // 0: none. 1: no pre-active. 2: a latch missing from each frame. 3: no dead time.
    // 4: a bit missing from each latch. 5: the data changes as the clock rises. 6: a 1 is taken to mean open.
    parameter BUG = 0
) (
    input  wire        clk,
    output wire [4:0]  pixel_line,    // which value is wanted: line, and chip * 16 + channel
    output wire [13:0] pixel_index,
    input  wire [15:0] pixel_value,
    output reg         dclk = 0,
    output reg         le = 0,
    output reg         sdi = 0,
    output reg         gclk = 0,
    output reg  [4:0]  row = 0,
    input  wire        sdo,
    output reg         tested = 0,    // the two results below are there
    output reg         config_ok = 0,
    output reg  [16*CHIPS-1:0] open_leds = 0  // of line 0, by chip * 16 + channel
);
    localparam [15:0] CFG1 = ((LINES - 1) << 8) | GAIN;    // 16-bit grey scale
    localparam [15:0] CFG2 = 16'h1010;
    localparam LATCHES = 16 * LINES - (BUG == 2);
    localparam DEAD_HIGH = BUG == 3 ? 1 : 7;               // in cycles of clk: over 300 ns
    localparam DEAD_LOW = BUG == 3 ? 1 : 25;               // over 1200 ns
    localparam PULSES_END = 2 * 1024;
    localparam LINE_END = PULSES_END + DEAD_HIGH + DEAD_LOW;

    localparam ARM1 = 0, WRITE1 = 1, ARM2 = 2, WRITE2 = 3, LATCH = 4, SETTLE = 5, VSYNC = 6, RESUME = 7;
    localparam READ = 8, FETCH_CFG1 = 9, DETECT = 10, STOP = 11, FETCH_STATUS = 12;
    reg [3:0]  state = BUG == 1 ? WRITE1 : ARM1;
    reg [15:0] tick = 0;       // half clocks into the command
    reg [8:0]  latch = 0;
    reg [11:0] scan_tick = 0;
    reg        scanning = 0;

    // Each command is some clocks, of which the last few have LE high.
    wire arming = state == ARM1 || state == ARM2;
    wire fetching = state == FETCH_CFG1 || state == FETCH_STATUS;
    wire has_words = state == WRITE1 || state == WRITE2 || state == LATCH || fetching;
    wire [3:0] le_clocks = arming ? 14 : state == WRITE1 ? 4 : state == WRITE2 ? 8 : state == VSYNC ? 2
                         : state == READ ? 5 : state == DETECT ? 7 : state == LATCH || state == STOP ? 1 : 0;
    wire [15:0] clocks = has_words ? 16 * CHIPS - (BUG == 4 && state == LATCH) : le_clocks;
    wire shifting = tick < 2 * clocks;
    wire [15:0] remaining = clocks - 1 - tick / 2;

    // The farthest chip comes first, and within a line channel 15.
    assign pixel_line = latch / 16;
    assign pixel_index = remaining / 16 * 16 + 15 - latch % 16;
    wire [15:0] word = state == WRITE1 ? CFG1 : state == WRITE2 ? CFG2 : state == LATCH ? pixel_value : 0;

    // VSYNC waits for 50 GCLKs and the end of a pass. GCLK then rests for 1200 ns after it.
    wire pass_ends = scan_tick == LINE_END - 1 && row == (DEAD_LOW > 1 ? 0 : LINES - 1);
    wire [4:0] rest = state == VSYNC ? 25 : state == DETECT ? 14 : 2;  // open detection takes 700 ns
    wire done = state == SETTLE ? tick > 110 && pass_ends : tick == 2 * clocks + rest;

    always @(posedge clk) begin
        dclk <= shifting && tick[0] != (BUG == 5);
        le <= shifting && remaining < le_clocks;
        sdi <= shifting && word[remaining % 16];
        tick <= done ? 0 : tick + (tick != 16'hFFFF);
        if (done) case (state)
            WRITE1: state <= BUG == 1 ? WRITE2 : ARM2;
            WRITE2: begin state <= SELF_TEST ? READ : RESUME; scanning <= !SELF_TEST; end
            FETCH_STATUS, VSYNC: begin state <= RESUME; scanning <= 1; end
            RESUME: state <= LATCH;
            LATCH: begin
                latch <= latch == LATCHES - 1 ? 0 : latch + 1;
                if (latch == LATCHES - 1) state <= SETTLE;
            end
            SETTLE: begin state <= VSYNC; scanning <= 0; end
            default: state <= state + 1;
        endcase
    end

    // An answer's first bit is on sdo once LE has fallen, so each bit is read just before DCLK rises. 0 means open.
    reg [16*CHIPS-1:0] answer = 0;
    always @(posedge clk) begin
        if (fetching && shifting && tick[0]) answer <= {answer[16*CHIPS-2:0], sdo};
        if (done && state == FETCH_CFG1) config_ok <= answer == {CHIPS{CFG1}};
        if (done && state == FETCH_STATUS) {tested, open_leds} <= {1'b1, BUG == 6 ? answer : ~answer};
    end

    // A line is 1024 pulses and one more for the dead time, in which the row changes.
    always @(posedge clk) begin
        gclk <= scanning && (scan_tick < PULSES_END ? !scan_tick[0] : scan_tick < PULSES_END + DEAD_HIGH);
        if (scanning) scan_tick <= scan_tick == LINE_END - 1 ? 0 : scan_tick + 1;
        if (scanning && scan_tick == PULSES_END + DEAD_HIGH) row <= row == LINES - 1 ? 0 : row + 1;
    end
endmodule
