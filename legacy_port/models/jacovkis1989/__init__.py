"""The multipurpose river-basin model of Jacovkis, Gradowczyk, Freisztav and Tabak (1989)."""
