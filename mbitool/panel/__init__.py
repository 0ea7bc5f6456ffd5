"""The panel: what its chips hold, whether and where light comes out, and which output drives which pixel."""
