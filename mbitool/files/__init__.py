"""Opening sources, archives and text, and replacing a file safely. Nothing here knows a waveform or a chip."""
