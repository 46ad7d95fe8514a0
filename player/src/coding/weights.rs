//! The trained weights, and the fixed networks that they make (coding.md#models).

use crate::simd::{I16x8, I32x4};
use std::array::from_fn;
use std::sync::LazyLock;

/// How many hidden values a network gives.
pub const HIDDEN: usize = 32;

/// How many values of a tag have weights of their own.
pub const TAG_VALUES: usize = 32;

/// Eight inputs of a network, each from 0 to 255.
pub type Inputs = [i16; 8];

/// For each hidden value, a sum of inputs times their weights.
#[derive(Clone, Copy)]
pub struct Sums(pub [I32x4; HIDDEN / 4]);

impl Sums {
    /// The sums where every input is 0.
    pub fn zero() -> Self {
        Self([I32x4::splat(0); _])
    }
}

pub struct Network {
    /// The weights of the inputs `2 * i` and `2 * i + 1`, in turn. One `dot` then weighs both of
    /// those inputs for four hidden values.
    input_pairs: Vec<[I16x8; HIDDEN / 4]>,
    /// The weights of each value of each tag.
    pub tags: Vec<[[I16x8; HIDDEN / 8]; TAG_VALUES]>,
}

impl Network {
    fn new(input_weights: &[[i16; HIDDEN]], tag_weights: &[[i16; HIDDEN]]) -> Self {
        let interleaved = |pair: &[[i16; HIDDEN]]| {
            from_fn(|j| I16x8::from_array(&from_fn(|lane| pair[lane % 2][4 * j + lane / 2])))
        };
        let vectors = |row: &[i16; HIDDEN]| from_fn(|j| I16x8::load(&row[8 * j..]));
        let values = |tag: &[[i16; HIDDEN]]| from_fn(|value| vectors(&tag[value]));
        Self {
            input_pairs: input_weights.chunks(2).map(interleaved).collect(),
            tags: tag_weights.chunks(TAG_VALUES).map(values).collect(),
        }
    }

    /// Adds the weighed `inputs` to `sums`. They are the network's inputs from number `first` on.
    #[inline]
    pub fn weigh<const N: usize>(
        &self,
        mut sums: Sums,
        first: usize,
        inputs: &[Inputs; N],
    ) -> Sums {
        let weights = &self.input_pairs[first / 2..][..4 * N];
        let (pairs, _) = inputs.as_flattened().as_chunks();
        // Most inputs are 0 where atoms are few, so only the other pairs are visited.
        let mut nonzero = 0_u64;
        for (i, eight) in inputs.iter().enumerate() {
            nonzero |= u64::from(I16x8::from_array(eight).nonzero_pairs()) << (4 * i);
        }
        while nonzero != 0 {
            let i = nonzero.trailing_zeros() as usize;
            nonzero &= nonzero - 1;
            let pair = I16x8::repeat(&pairs[i]);
            for (sum, &weight) in sums.0.iter_mut().zip(&weights[i]) {
                *sum = *sum + pair.dot(weight);
            }
        }
        sums
    }
}

/// An output node, which turns hidden values into the probability of one kind of decision.
#[derive(Clone)]
pub struct OutputNode {
    pub weights: [I32x4; HIDDEN / 4],
    pub bias: i32,
}

/// A model as it was trained.
pub struct Trained {
    pub networks: Vec<Network>,
    pub nodes: Vec<OutputNode>,
}

macro_rules! trained {
    ($name:literal, networks: $networks:literal, inputs: $inputs:literal, tags: $tags:literal) => {
        LazyLock::new(|| {
            let packed = include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".weights"));
            Trained::new(&unpack(packed), $networks, $inputs, $tags)
        })
    };
}

pub static ATOMS: LazyLock<Trained> = trained!("atoms", networks: 5, inputs: 96, tags: 11);
pub static LAPPED: LazyLock<Trained> = trained!("lapped", networks: 3, inputs: 128, tags: 15);
pub static SHARP: LazyLock<Trained> = trained!("sharp", networks: 3, inputs: 128, tags: 15);
pub static MOTION: LazyLock<Trained> = trained!("motion", networks: 5, inputs: 32, tags: 18);

impl Trained {
    /// Divides the entries of a model's four arrays among its networks and its output nodes.
    fn new(entries: &[i16], networks: usize, inputs: usize, tags: usize) -> Self {
        let (input_weights, rest) = entries.split_at(networks * inputs * HIDDEN);
        let (tag_weights, rest) = rest.split_at(networks * tags * TAG_VALUES * HIDDEN);
        let (node_weights, biases) = rest.split_at(rest.len() / (HIDDEN + 1) * HIDDEN);
        let of_inputs = input_weights.as_chunks().0.chunks(inputs);
        let of_tags = tag_weights.as_chunks().0.chunks(tags * TAG_VALUES);
        let node = |(row, &bias): (&[i16], &i16)| OutputNode {
            weights: from_fn(|j| I32x4::from_array(&from_fn(|i| 64 * i32::from(row[4 * j + i])))),
            bias: 64 * i32::from(bias),
        };
        Self {
            networks: of_inputs.zip(of_tags).map(|(a, b)| Network::new(a, b)).collect(),
            nodes: node_weights.chunks(HIDDEN).zip(biases).map(node).collect(),
        }
    }
}

/// Undoes the packing that `pack_weights.py` describes.
fn unpack(packed: &[u8]) -> Vec<i16> {
    let (low, high) = packed.split_at(packed.len() / 2);
    let folded = low.iter().zip(high).map(|(&low, &high)| u16::from_le_bytes([low, high]));
    folded.map(|number| (number >> 1) as i16 ^ -((number & 1) as i16)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `ModelReader::observe` relies on this, which weights that are trained anew might break.
    #[test]
    fn the_weights_of_all_the_tags_add_up_within_16_bits() {
        for network in [&ATOMS, &LAPPED, &SHARP, &MOTION].iter().flat_map(|model| &model.networks) {
            for j in 0..HIDDEN {
                let size = |row: [I16x8; 4]| i32::from(row[j / 8].to_array()[j % 8]).abs();
                let largest = network.tags.iter().flat_map(|tag| tag.map(size).into_iter().max());
                assert!(largest.sum::<i32>() <= i32::from(i16::MAX));
            }
        }
    }
}
