"""The yield model of Sinha, Rao and Lall (1999)."""
