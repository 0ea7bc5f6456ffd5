"""What the LEDs make of the traffic: which output drives which pixel, and how brightly."""
