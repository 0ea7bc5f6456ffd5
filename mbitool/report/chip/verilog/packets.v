//% extends "module.v"
//% if not (chip.packets and chip.pwm)
//% set _ = refuse("its table does not say how its own clock times the outputs")
//% endif
//% block about
// The PWM runs on the chip's own oscillator, so end the simulation with $finish, and give Verilator --timing.
//
// Chosen here, where the datasheet is silent:
// - The chip keeps the last record of a packet. It passes the rest on one record later, with L less by one.
// - It takes its record as soon as that is whole, whatever follows.
// - It passes on no packet that lacks its prefix, has an address, or has wrong copies in its preamble.
// - CKO is always the inverse of CKI, so a prefix is any stop of the clock, whether low or high.
// - The first packet after power-on needs no prefix, and the first grey values are shown at once.
// - Each word width has its own dot correction, which is applied to grey values as they arrive.
//% endblock
//% block ports
module {{ name }} (input CKI, SDI, output CKO, SDO, output [2:0] OUT_N);
//% endblock
//% block body
    // ----- The values of OUTC, OUTB and OUTA, with 16 bits for each

    reg [47:0] shown = 0, waiting = 0;  // after dot correction
    integer shown_bits = 0, waiting_bits = 0;
    reg [47:0] dots_16 = {3{16'd255}}, dots_10 = {3{16'd63}};

    function integer value_of(input integer channel);
        value_of = shown[16 * channel +: 16];
    endfunction

//% include "pwm.v"

    assign OUT_N = ~lit;

    real pwm_period = 50;  // ns
    reg has_pwm_clock = 0;

    task read_mode;
        begin
            has_pwm_clock = 1;
            case ({{ fields.pwm_settings() }})
//% for codes, pwm in fields.pwm_modes() if pwm.own_clock and 1e3 <= pwm.own_clock <= 1e9
                {{ codes }}: pwm_period = {{ 1e9 / pwm.own_clock }};
//% endfor
                default: has_pwm_clock = 0;
            endcase
        end
    endtask

    // 16 bits are scrambled into 64 sections, and 10 bits are one plain section.
    initial begin
        read_mode;
        steps = 1024;
        forever begin
            if (step == steps) begin
                step = 0;
                pass = (pass + 1) % passes;
            end
            if (step == 0) begin
                check_time_out;
                if (pass == 0) {shown, shown_bits} = {waiting, waiting_bits};
                passes = shown_bits == 16 ? 64 : 1;
            end
            if (has_pwm_clock) take_step;
            else lit = 0;
            #(pwm_period);
        end
    end

    // ----- The chip's own record, which is the last three words

    reg [47:0] shift = 0;
    reg [5:0] header = 0;
    integer width = 16;  // of a word

    function [15:0] word(input integer number);  // 0 is the last one sent
        word = (shift >> number * width) % (1 << width);
    endfunction

    task take_grey;
        integer channel;
        begin
            for (channel = 0; channel < 3; channel = channel + 1)
                waiting[16 * channel +: 16] = !({{ fields.equals("dot_correction", true, otherwise=true) }}) ? word(channel)
                    : width == 16 ? word(channel) * (dots_16[16 * channel +: 16] + 1) / 256
                    : word(channel) * (dots_10[16 * channel +: 16] + 1) / 64;
            // With automatic synchronisation, the values wait for the end of the cycle.
            if ({{ fields.equals("sync", "manual") }} || waiting_bits == 0) {step, pass} = 0;
            waiting_bits = width;
        end
    endtask

    task take_dot;
        if (width == 16 && {shift[47:40], shift[31:24], shift[15:8]} != {shift[39:32], shift[23:16], shift[7:0]})
            ignores("dot correction: a value and its copy differ");
        else if (width == 16) dots_16 = shift & {3{16'h00FF}};
        else if ((word(2) | word(1) | word(0)) > 63) ignores("dot correction: the check bits are not 0");
        else dots_10 = {word(2), word(1), word(0)};
    endtask

    task take_config;
        if (word(2) % 1024 != word(1) % 1024) ignores("a configuration: CF1 and its copy differ");
        else begin
            reg_cf1 = word(1) % 1024;
            reg_cf2 = word(0) % 8;
            read_mode;
            if (!has_pwm_clock) ignores("the PWM clock: its code is reserved, so the outputs stay off");
            if ({{ fields.equals("counter_reset", true) }}) {step, pass} = 0;
        end
    endtask

    // ----- Finding the packets

    localparam PREFIX = {{ prefix_cycles }}, TIME_OUT = {{ timeout_cycles }};  // in cycles of CKI
    localparam real LONG = 1e15;
    integer count = 0;  // the bits of the packet so far, from its leading 1
    reg [9:0] length = 0;
    reg has_bad_parity = 0;
    reg skipping = 0;   // the rest of a packet that is already reported

    // The period is the shorter of the last two, since an SPI port may pause between its bytes.
    realtime last_edge = 0, gap = LONG, period = LONG;
    realtime longest_gap = 1000 * LONG;  // since the packet before

    task end_packet;
        begin
            count = 0;
            longest_gap = 0;
        end
    endtask

    task drop(input [8*100:1] what);
        begin
            if (!skipping) ignores(what);
            skipping = 1;
            end_packet;
        end
    endtask

    task check_time_out;
        if (count > 0 && $realtime - last_edge > (TIME_OUT + 1) * period + 0.0005) begin
            if (count < 6) count = 0;
            else drop("a packet: CKI stops for over {{ timeout_cycles }} cycles before its end");
        end
    endtask

    task read_header;
        begin
            header = shift[5:0];
            case (header)
//% for kind in chip.packets
                6'b{{ "{:06b}".format(kind.header) }}: width = {{ kind.bits }};  // {{ kind.title }}
//% endfor
                default: begin
                    $sformat(text, "the bits %b: they are no header", header);
                    if (!skipping) ignores(text);
                    skipping = 1;
                    count = 0;
                end
            endcase
            if (count > 0 && longest_gap < (PREFIX + 1) * period + 0.0005)
                drop("a packet: CKI must stop for over {{ prefix_cycles }} cycles before it");
            if (count > 0) skipping = 0;
        end
    endtask

    function [3:0] parity_of(input [9:0] l);  // with an address of 0
        parity_of = {^header ^ ^l, ^header, 1'b0, ^l};
    endfunction

    task read_preamble;
        reg [9:0] address, onward;
        reg [3:0] parity;
        begin
            length = shift[9:0];
            address = width == 16 ? shift[41:32] : shift[19:10];
            parity = width == 16 ? shift[15:12] : shift[23:20];
            has_bad_parity = parity != parity_of(length);
            if (width == 16 && shift[31:16] != {header, length}) drop("a packet: the copy of its header or of L differs");
            else if (address != 0) drop("a packet: its address is not 0");
            // The preamble for the next chip. Wrong parity stays wrong, since each chip has its own check.
            onward = length - 1;
            parity = parity ^ parity_of(length) ^ parity_of(onward);
            if (width == 16) shift = {header, 10'd0, header, onward, parity, 2'd0, onward};
            else shift = {header, parity, 10'd0, onward};
        end
    endtask

    task read_record;
        begin
            if (has_bad_parity && {{ fields.equals("parity_check", true) }}) ignores("a packet: its parity is wrong");
            else case (header)
//% for kind in chip.packets
                6'b{{ "{:06b}".format(kind.header) }}: take_{{ kind.content }};
//% endfor
                default: ;
            endcase
            end_packet;
        end
    endtask

    // ----- The wires

    localparam SDO_DELAY = {{ chip.sdo_delays[0] }}, CKO_DELAY = {{ chip.sdo_delays[1] }};  // typical ns
    reg cko = 1, sdo = 0;
    assign {CKO, SDO} = {cko, sdo};
    always @(posedge CKI or negedge CKI) if (CKI === 0 || CKI === 1) cko <= #CKO_DELAY !CKI;

    always @(negedge CKI) if ($realtime > 0) begin
        check_time_out;
        period = $realtime - last_edge < gap ? $realtime - last_edge : gap;
        gap = $realtime - last_edge;
        last_edge = $realtime;
        if (count == 0 && gap > longest_gap) longest_gap = gap;
        if (gap > (PREFIX + 1) * period) skipping = 0;

        shift = {shift[46:0], SDI};
        if (count > 0 || SDI === 1) count = count + 1;
        if (count == 6) read_header;
        else if (count == 3 * width) read_preamble;
        else if (count == 3 * width * (length + 2)) read_record;
        sdo <= #SDO_DELAY count >= 3 * width && length > 0 && shift[3 * width - 1];
    end
//% endblock
