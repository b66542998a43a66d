"""CCSDS space packets: one dictionary, and the codec, document and XTCE made from it."""
