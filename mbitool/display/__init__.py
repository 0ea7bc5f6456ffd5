"""What a panel displays: the values that its chips hold, the light that comes out, and a picture's tones."""
