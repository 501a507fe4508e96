//! Fast BAEKS Test of one trapdoor over many slots; internal to baeks.
