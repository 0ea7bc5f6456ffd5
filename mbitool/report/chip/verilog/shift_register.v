    // ----- The shift register

//% if chip.sdo_delays
    localparam SDO_DELAY = {{ chip.sdo_delays[0] }}, READ_DELAY = {{ chip.sdo_delays[1] }};  // typical ns, from the clock and from LE's fall
//% else
    localparam SDO_DELAY = 1, READ_DELAY = 1;  // the chip's own delays are not known
//% endif
    reg [15:0] shift = 0;
    reg sdo = 0;
    assign SDO = sdo;
//% if chip.commands
    integer le_clocks = 0;  // the clock edges since LE rose, which are the command
//% endif

//% set pin = chip.clock_pin
    always @({{ {"rising": "posedge " ~ pin, "falling": "negedge " ~ pin, "both": "posedge " ~ pin ~ " or negedge " ~ pin}[chip.edge] }}) if ($realtime > 0) begin
        shift {{ "=" if chip.commands else "<=" }} {shift[14:0], SDI};
        sdo <= #SDO_DELAY shift[{{ 15 if chip.commands else 14 }}];
//% if chip.commands
        if (LE) le_clocks = le_clocks + 1;
//% endif
    end
//% if chip.commands

    // An answer takes the place of the shifted bits, so a chain gives those of its farthest chip first.
    task answer(input [15:0] word);
        begin
            shift = word;
            sdo <= #READ_DELAY word[15];
        end
    endtask
//% endif
