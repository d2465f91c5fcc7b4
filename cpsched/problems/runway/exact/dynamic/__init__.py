"""The dynamic program: a beam search that, given room, is exact."""
