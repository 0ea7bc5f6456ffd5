    // ----- The PWM. A cycle is `passes` sections of `steps` each.
    // Chosen here: every section gets an equal part of a value. What is left over adds one step to some sections,
    // which are picked in bit-reversed order, so that they lie evenly over the cycle.

    integer steps = 0, passes = 0;  // 0 in a mode that the table does not describe
    integer step = 0, pass = 0;
    integer next_switch = 0;        // no output switches before this step
    reg [{{ chip.channels - 1 }}:0] lit = 0;

    task switch_outputs;
        integer channel, rank, weight, share, border;
        begin
            rank = 0;
            for (weight = 1; weight < passes; weight = 2 * weight) rank = 2 * rank + pass / weight % 2;
            next_switch = steps;
            for (channel = 0; channel < {{ chip.channels }}; channel = channel + 1) begin
                share = value_of(channel) / passes + (rank < value_of(channel) % passes);
//% if "pwm_backward" in chip.fields
                // Counting backward is taken to put the lit steps at the end of the section.
                border = {{ fields.equals("pwm_backward", true) }} ? steps - share : share;
                lit[channel] = (step < border) != ({{ fields.equals("pwm_backward", true) }});
//% else
                border = share;
                lit[channel] = step < border;
//% endif
                if (step < border && border < next_switch) next_switch = border;
            end
        end
    endtask

    task take_step;
        begin
            if (step == 0 || step >= next_switch) switch_outputs;
            step = step + 1;
        end
    endtask
