    // ----- The commands, which act when LE falls

//% set arming = chip.command("pre_active", "enable_write")
//% if arming
    reg armed = 0;  // the command before was {{ arming.name }}
//% endif
    reg le_was_high = 0;
    always @(posedge LE) if (LE) le_was_high = 1;

    always @(negedge LE) if (le_was_high || le_clocks > 0) begin
//% if stops_detection
        if (detecting && le_clocks == {{ chip.stop_detection_length }}) stop_detection;
//% endif
        {{ "else " if stops_detection }}case (le_clocks)
//% for length, command in chip.commands.items()
//% if command.name == "write_config" and arming
            {{ length }}: if (armed) reg_{{ command.register }} = shift;
                else ignores("a write of {{ command.register }}: {{ arming.name }} (LE {{ arming.clocks }}) must come directly before it");
//% elif command.name == "write_config"
            {{ length }}: reg_{{ command.register }} = shift;
//% elif command.name == "read_config"
            {{ length }}: answer(reg_{{ command.register }});
//% elif command.name in ("pre_active", "enable_write")
            {{ length }}: ;  // {{ command.name }}
//% elif command.name in tasks
            {{ length }}: {{ command.name }};
//% else
            {{ length }}: ignores("{{ command.name }}: this model does not know what it does");
//% endif
//% endfor
            default: begin
                $sformat(text, "an LE of %0d clocks: that is no command", le_clocks);
                ignores(text);
            end
        endcase
//% if arming
        {{ "if (le_clocks > 0) " if 0 not in chip.commands }}armed = le_clocks == {{ chip.lengths_of("pre_active", "enable_write") | join(" || le_clocks == ") }};
//% endif
        le_clocks = 0;
        le_was_high = 0;
    end
