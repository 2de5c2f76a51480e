"""The floating-point stage. It only proposes candidates; nothing in it is believed."""
