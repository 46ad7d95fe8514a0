//! Models that learn as they read, and the numbers that are read with them (coding.md#models and
//! coding.md#numbers).

use super::arithmetic::{ArithmeticDecoder, CERTAIN};
use super::weights::{HIDDEN, Network, OutputNode, Sums, TAG_VALUES, Trained};
use super::{Parsed, valid_if};
use crate::notation::clip;
use crate::simd::{I16x8, I32x4, I32x8};
use std::sync::LazyLock;

const MAX_TAGS: usize = 18;
const MAX_HIDDEN: i16 = 2047;
const MAX_LOGIT: i32 = 2816;
const MAX_WEIGHT: i32 = 1 << 18;
const MAX_BIAS: i32 = 1 << 20;

type Probabilities = [u16; 2 * MAX_LOGIT as usize + 1];

/// The probability for each logit, from the least up.
static PROBABILITIES: LazyLock<Probabilities> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let logit = f64::from(i as i32 - MAX_LOGIT);
        (f64::from(CERTAIN) / (1.0 + (-logit / 256.0).exp())).round() as u16
    })
});

/// One temporal layer's copy of a model.
pub struct Model {
    networks: &'static [Network],
    nodes: Vec<OutputNode>,
}

impl Model {
    pub fn new(trained: &'static Trained) -> Self {
        Self { networks: &trained.networks, nodes: trained.nodes.clone() }
    }
}

/// Reads decisions from a segment with a model.
pub struct ModelReader<'a, 'bytes> {
    decoder: &'a mut ArithmeticDecoder<'bytes>,
    networks: &'static [Network],
    nodes: &'a mut [OutputNode],
    probabilities: &'static Probabilities,
    tags: [u8; MAX_TAGS],
    hidden: [I16x8; HIDDEN / 8],
}

impl<'a, 'bytes> ModelReader<'a, 'bytes> {
    pub fn new(decoder: &'a mut ArithmeticDecoder<'bytes>, model: &'a mut Model) -> Self {
        Self {
            decoder,
            networks: model.networks,
            nodes: &mut model.nodes,
            probabilities: &PROBABILITIES,
            tags: [0; _],
            hidden: [I16x8::splat(0); _],
        }
    }

    pub fn network(&self, number: usize) -> &'static Network {
        &self.networks[number]
    }

    /// Sets the tags from number `first` on. They keep their values until they are set again.
    #[inline]
    pub fn set_tags<const N: usize>(&mut self, first: usize, values: [i32; N]) {
        for (tag, value) in self.tags[first..][..N].iter_mut().zip(values) {
            *tag = value.min(TAG_VALUES as i32 - 1) as u8;
        }
    }

    /// Sets the model's last tags and runs a network. The `inputs` have been weighed by it already.
    #[inline]
    pub fn observe<const N: usize>(&mut self, network: usize, last_tags: [i32; N], inputs: &Sums) {
        let network = self.network(network);
        self.set_tags(network.tags.len() - N, last_tags);
        self.run(network, inputs);
    }

    fn run(&mut self, network: &Network, inputs: &Sums) {
        let mut of_tags = [I16x8::splat(0); HIDDEN / 8];
        for (rows, &tag) in network.tags.iter().zip(&self.tags) {
            for (sum, &weight) in of_tags.iter_mut().zip(&rows[usize::from(tag) % TAG_VALUES]) {
                *sum = *sum + weight;
            }
        }
        for (j, hidden) in self.hidden.iter_mut().enumerate() {
            let of_inputs = I32x8(inputs.0[2 * j], inputs.0[2 * j + 1]);
            let sum = of_tags[j].widen() * I32x8::splat(64) + of_inputs;
            *hidden = (sum >> 8).narrow().max(I16x8::splat(0)).min(I16x8::splat(MAX_HIDDEN));
        }
    }

    /// Reads a decision with output node `n`, which then learns from it.
    pub fn bit(&mut self, n: i32) -> Parsed<bool> {
        let node = &mut self.nodes[n as usize];
        let (weights, _) = node.weights.as_chunks_mut::<2>();
        let mut products = I32x4::splat(0);
        for (&[low, high], &hidden) in weights.iter().zip(&self.hidden) {
            products = products + (I32x8(low, high) >> 6).narrow().dot(hidden);
        }
        let dot: i32 = products.to_array().iter().sum();
        let logit = clip((dot >> 10) + (node.bias >> 8), -MAX_LOGIT, MAX_LOGIT);
        let p = i32::from(self.probabilities[(logit + MAX_LOGIT) as usize]);
        let result = self.decoder.decode(p)?;

        let error = CERTAIN * i32::from(result) - p;
        for (eight, hidden) in weights.iter_mut().zip(&self.hidden) {
            let change = (hidden.widen() * I32x8::splat(error) + I32x8::splat(65536)) >> 17;
            let learnt = (I32x8(eight[0], eight[1]) + change).clip(-MAX_WEIGHT, MAX_WEIGHT);
            *eight = [learnt.0, learnt.1];
        }
        node.bias = clip(node.bias + ((error + 32) >> 6), -MAX_BIAS, MAX_BIAS);
        Ok(result)
    }

    /// Reads a number of `count` bits without the model.
    pub fn raw(&mut self, count: i32) -> Parsed<i32> {
        self.decoder.raw(count)
    }

    /// Reads `depth` bits, highest first. Each bit's output node depends on those before it.
    pub fn tree(&mut self, n: i32, depth: i32) -> Parsed<i32> {
        let mut path = 1;
        for _ in 0..depth {
            path = 2 * path + i32::from(self.bit(n + path)?);
        }
        Ok(path - (1 << depth))
    }

    /// Reads a number from 0 to `most`, as that many true decisions.
    pub fn unary(&mut self, n: i32, most: i32) -> Parsed<i32> {
        let mut value = 0;
        while value < most && self.bit(n + value)? {
            value += 1;
        }
        Ok(value)
    }

    /// Reads a number from 0 to `most` that is usually small.
    pub fn count(&mut self, n: i32, most: i32) -> Parsed<i32> {
        let small = self.unary(n, most.min(4))?;
        if small < 4 || most == 4 {
            return Ok(small);
        }
        let mut exponent = 0;
        while exponent < 24 && self.bit(n + (4 + exponent).min(11))? {
            exponent += 1;
        }
        let value = 3 + (1 << exponent) + self.raw(exponent)?;
        valid_if(value <= most)?;
        Ok(value)
    }

    /// Gives a magnitude its sign, which is not sent for 0.
    pub fn signed(&mut self, n: i32, size: i32) -> Parsed<i32> {
        Ok(if size != 0 && self.bit(n)? { -size } else { size })
    }
}
