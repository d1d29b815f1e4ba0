"""SUPERVISOR: when to build which segments of storage (chapter IV and Appendix B)."""
