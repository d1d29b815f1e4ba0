"""The walks of `explain`: their words, their geometry and their pages. It knows no program."""
