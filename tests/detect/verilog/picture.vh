// The picture that each synthetic controller shows: 32 × 16 pixels, three bits each.
function [2:0] pixel(input [4:0] x, input [3:0] y);
    pixel = (x * 3 + y * 5 + (x >> 2) * y) % 8;
endfunction
