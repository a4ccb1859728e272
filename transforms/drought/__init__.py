"""SPI, SPEI and RDI, and the events in them."""
