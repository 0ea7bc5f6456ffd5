/* ----- Tables */

static const {{ name }}_word fixed[] {{ NAME }}_FIXED_SECTION = {
{{ driver.fixed | numbers(driver.word_bits) }}
};

static const struct block blocks[] = {
//% for part, title in driver.parts.items() if part
    {{ ("%d: %s" % (driver.first_block[part], title)) | comment }}
//% for line in part | batch(4)
   //% for each in line
 { {{- each.start }}, {{ each.length }}, {{ each.repeats }}, {{ "PICTURE" if each.is_picture else "FIXED" }}},//% endfor

//% endfor
//% endfor
};

static const struct part dark = {{ playlist.dark | part }}, start_up = {{ playlist.start_up | part }}, frame = {{ playlist.frame | part }};

/* What follows each frame in turn, where the commands differ from one to the next. */
static const struct step steps[] = {
//% for ending in playlist.endings
    { {{- ending | part }}, {{ playlist.stills[loop.index0] | part }}},
//% endfor
};

/* The pulses of each pin in a black picture. */
static const struct train trains[] = {
//% for pin, train in driver.trains
    { {{- NAME }}_BIT_{{ pin }}, {{ train | join(", ") }}},
//% endfor
};

/* The bits that are sent for each tone, with a gamma of {{ "%g" % request.gamma }}{{ ", for inverted data pins" if "sdi" in request.panel.inverted else "" }}. */
static const grey_level levels[256] = {
{{ driver.levels | numbers(driver.level_bits) }}
};

/* The pixel order. An LED's place, word * WORD_BITS + pin, is the start of its row and colour plus its column's entry. */
static const struct row rows[{{ NAME }}_HEIGHT][{{ driver.colours }}] = {
//% for row in driver.pixels.rows.tolist()
    {{ row | replace("[", "{") | replace("]", "}") }},
//% endfor
};

static const uint{{ driver.column_bits }}_t columns[][{{ NAME }}_WIDTH] = {
//% for line in driver.pixels.columns.tolist()
    {
{{ line | numbers(indent=8) }}
    },
//% endfor
};

/* The words from an LED's place to each bit of its level, from the lowest up. */
static const word_index bit_offsets[][DEPTH] = {
//% for line in driver.pixels.bit_offsets.tolist()
    { {{- line | join(", ") }}},
//% endfor
};
