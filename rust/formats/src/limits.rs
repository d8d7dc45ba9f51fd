//! The stated limits on input. Each lies above real use, and beyond it a file is refused.

/// Bytes in a file, after decompression.
pub const FILE_BYTES: u64 = 16 << 30;

/// Bytes that a gzipped file may expand to whatever its own size.
pub const FREE_EXPANSION_BYTES: u64 = 32 << 20;

/// Beyond that, bytes that each compressed byte may expand to. Models shrink 5 to 30 times, and
/// gzip can reach 1,000.
pub const EXPANSION_RATIO: u64 = 200;

/// Bytes in a line. Some programs write a whole objective on one.
pub const LINE_BYTES: usize = 256 << 20;

/// Bytes in a name.
pub const NAME_BYTES: usize = 4096;

/// Variables, and rows. Both are numbered with 32 bits.
pub const ITEMS: usize = i32::MAX as usize;

/// The order of a matrix constraint. A dual matrix of this order takes eight terabytes.
pub const MATRIX_ORDER: usize = 1_000_000;
