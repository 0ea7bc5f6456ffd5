//% extends "module.v"
//% if not chip.pwm or (chip.is_scanned and "scan_lines" not in chip.fields)
//% set _ = refuse("its table does not give its scan lines and their GCLKs")
//% endif
//% set has_dead_time = chip.gclks_per_line(chip.pwm_for({})) > chip.pwm_for({}).section
//% set stops_detection = chip.stop_detection_length and chip.command("start_detection")
//% block about
// A bit of OPEN makes that output's LED open. Only open detection shows it.
//
// Chosen here, where the table is silent:
// - The frame memory starts as zeros, and the outputs are off until a frame is shown.
// - Latches beyond a whole frame begin it again. Each {{ chip.frame_end_name }} does so too, even one that is ignored.
//% if chip.command("vsync")
// - VSYNC swaps the two banks only if something was latched, so a second one shows the same frame.
// - VSYNC restarts the PWM cycle at line 0. What a short frame lacks is left from the frame before last.
//% endif
//% if not chip.is_scanned
// - The PWM cycle is scrambled into 64 sections. New values count at once, wherever the cycle is.
//% endif
// - In a PWM mode that is reserved or not described, the outputs stay off.
//% if chip.command("start_detection") and not (stops_detection or chip.command("read_errors"))
// - No command is known that reads the result of open detection. It is in `led_status`.
//% endif
//% endblock
//% block ports
module {{ name }} #(parameter [15:0] OPEN = 0) (input DCLK, LE, SDI, GCLK, output SDO, output [15:0] OUT_N);
//% endblock
//% block body
//% include "shift_register.v"

    // ----- The frame memory: two banks of [16 * line + channel]

    localparam WORDS = 16 * {{ chip.max_lines }};
    reg [15:0] shown [0:WORDS-1], waiting [0:WORDS-1];
    wire [31:0] lines = {{ fields.number("scan_lines") if "scan_lines" in chip.fields else 1 }};
    integer line = 0;     // the one that is being lit
    integer latches = 0;  // of the frame that is being sent
    integer latches_since_power_on = 0;
    reg has_new_words = 0, showing = 0;

    integer at;
    initial for (at = 0; at < WORDS; at = at + 1) {shown[at], waiting[at]} = 0;

    // Within a line, channel 15 comes first.
    task data_latch;
        begin
            if (latches >= 16 * lines) latches = 0;
            waiting[latches ^ 15] = shift;
            latches = latches + 1;
            latches_since_power_on = latches_since_power_on + 1;
            has_new_words = 1;
        end
    endtask

    integer grey_bits = 16;

    function integer value_of(input integer channel);
//% if chip.right_aligned
        value_of = shown[16 * line + channel] % (1 << grey_bits);
//% else
        value_of = shown[16 * line + channel] >> (16 - grey_bits);
//% endif
    endfunction

//% include "pwm.v"

    reg doubled = 0;  // both edges of GCLK count
    reg said_mode = 0;

    task read_mode;
        case ({{ fields.pwm_settings() }})
//% for codes, pwm in fields.pwm_modes() if pwm.passes and pwm.bits <= 16 and pwm.passes * pwm.section * (1 + pwm.doubled) == 2 ** pwm.bits
//% set passes = pwm.passes if chip.is_scanned or pwm.passes > 1 or pwm.bits < 8 else 64
            {{ codes }}: begin grey_bits = {{ pwm.bits }}; passes = {{ passes }}; steps = {{ 2 ** pwm.bits // passes }}; doubled = {{ pwm.doubled | int }}; end
//% endfor
            default: begin passes = 0; steps = 0; end
        endcase
    endtask

    task restart_cycle;
        {step, line, pass, lit} = 0;
    endtask

    task end_section;
        begin
            step = 0;
            line = line + 1 < lines ? line + 1 : 0;
            if (line == 0) pass = (pass + 1) % passes;
        end
    endtask

    // A new mode counts from the next section.
    always @(posedge GCLK) if ($realtime > 0) begin
//% if not has_dead_time
        if (step >= steps && step > 0) end_section;
//% endif
        if (step == 0) read_mode;
        if (passes == 0) begin
            lit = 0;
            if (showing && !said_mode) ignores("GCLK: the PWM mode is reserved or not described, so the outputs stay off");
            said_mode = showing;
//% if has_dead_time
        end else if (step >= steps) begin  // the one further pulse of each line is its dead time
            lit = 0;
            end_section;
//% endif
        end else take_step;
    end

    always @(negedge GCLK) if (doubled && step[0]) take_step;

    // ----- Showing a frame

    reg detecting = 0;
    reg switched_on = {{ 0 if "outputs_on" in chip.startup else 1 }};
    assign OUT_N = showing && switched_on && !detecting ? ~lit : 16'hFFFF;
//% if chip.command("vsync")

    task vsync;
        begin
            if (latches_since_power_on < {{ chip.latches_before_vsync }})
                ignores("a VSYNC: {{ chip.latches_before_vsync }} data latches must come first after power-on");
            else begin
                if (has_new_words) for (at = 0; at < WORDS; at = at + 1)
                    {shown[at], waiting[at]} = {waiting[at], shown[at]};
                has_new_words = 0;
                showing = 1;
                restart_cycle;
            end
            latches = 0;
        end
    endtask
//% endif
//% if chip.command("global_latch")

    task global_latch;
        begin
//% if "latches_a_frame" in chip.fields
            if ({{ fields.equals("latches_a_frame", 15) }}) data_latch;  // it carries the last word
//% else
            if (latches == 16 * lines - 1) data_latch;  // it may carry the last word, as on the MBI5030
//% endif
            for (at = 0; at < WORDS; at = at + 1) shown[at] = waiting[at];
            {latches, next_switch} = 0;
            showing = 1;
        end
    endtask
//% endif
//% if chip.command("reset")

    // The registers and the frame memory stay as they are.
    task reset;
        begin
            {showing, detecting, latches} = 0;
            restart_cycle;
        end
    endtask
//% endif
//% if chip.command("restart_pwm")

    task restart_pwm;
        if ({{ fields.equals("counter_reset", true, otherwise=true) }}) restart_cycle;
        else ignores("restart_pwm: counter_reset is off");
    endtask
//% endif
//% for switch in ("outputs_on", "outputs_off") if chip.command(switch)

    task {{ switch }};
        switched_on = {{ (switch == "outputs_on") | int }};
    endtask
//% endfor
//% if chip.command("start_detection", "read_errors")

    // ----- Open detection

    reg [15:0] led_status = 16'hFFFF;  // 0 means open
//% if stops_detection
    localparam DETECTION_TIME = {{ ((chip.supply(none).get("detection") or 0) * 10 ** 9) | int }};
    realtime detecting_since = 0;

    task start_detection;
        begin
            if (!detecting) detecting_since = $realtime;
            detecting = 1;
        end
    endtask

    task stop_detection;
        begin
            detecting = 0;
            led_status = ~OPEN;
            if ($realtime - detecting_since < DETECTION_TIME - 0.0005) begin
                $sformat(text, "an open detection of under %0d ns: its result is x", DETECTION_TIME);
                ignores(text);
                led_status = 16'hxxxx;
            end
            answer(led_status);
        end
    endtask
//% else

    task start_detection;
        led_status = ~OPEN;
    endtask
//% endif
//% if chip.command("read_errors")

    task read_errors;
        answer(led_status);
    endtask
//% endif
//% endif

//% set tasks = ["data_latch", "vsync", "global_latch", "reset", "restart_pwm", "outputs_on", "outputs_off", "start_detection", "read_errors"]
//% include "commands.v"
//% endblock
