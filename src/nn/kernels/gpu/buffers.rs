//! Buffers beside others on the same device.

use burn::tensor::{DType, Shape};
use burn_cubecl::ops::numeric::empty_device_contiguous_dtype;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::CubeElement;

/// An uninitialised buffer on the device of `like`.
pub(super) fn empty<const D: usize>(like: &CubeTensor, shape: [usize; D]) -> CubeTensor {
    empty_device_contiguous_dtype(like.client.clone(), like.device.clone(), shape.into(), DType::F32)
}

/// To the device of `like`.
pub(super) fn upload<E: CubeElement>(like: &CubeTensor, values: &[E], dtype: DType) -> CubeTensor {
    let handle = like.client.create_from_slice(E::as_bytes(values));
    CubeTensor::new_contiguous(like.client.clone(), like.device.clone(), Shape::new([values.len()]), handle, dtype)
}

/// Gives each of `pieces` a buffer on the device of `like`, in one transfer.
pub(super) fn upload_all(like: &CubeTensor, pieces: &[Vec<u32>]) -> Vec<CubeTensor> {
    let aligned_words = like.client.properties().memory.alignment as usize / size_of::<u32>();
    let (mut words, mut starts) = (Vec::new(), Vec::new());
    for piece in pieces {
        starts.push(words.len());
        words.extend_from_slice(piece);
        words.resize(words.len().next_multiple_of(aligned_words), 0);
    }
    let whole = upload(like, &words, DType::U32);
    let bytes = |words: usize| (words * size_of::<u32>()) as u64;
    let buffer = |(piece, start): (&Vec<u32>, usize)| {
        let after = words.len() - start - piece.len();
        let handle = whole.handle.clone().offset_start(bytes(start)).offset_end(bytes(after));
        CubeTensor::new_contiguous(like.client.clone(), like.device.clone(), [piece.len()].into(), handle, DType::U32)
    };
    pieces.iter().zip(starts).map(buffer).collect()
}
