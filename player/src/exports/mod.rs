//! The functions that the WebAssembly module exports, and that `decoder.js` wraps.
//!
//! The caller gets room for its bytes from [`reserve_input`], copies them there, and calls one of
//! the functions that read them. Each of those leaves a reply. If it returns true, the reply is
//! JSON or the samples of a frame, and otherwise it is a message. Offsets in a stream travel as
//! floats, which are JavaScript's own numbers.

mod json;

use crate::container::{self, Header, MAX_FRAMES, Progress};
use crate::error::{Error, Result};
use crate::gop::Gop;
use crate::index::{MAX_BYTES, Node, Summary};
use std::cell::RefCell;
use std::mem::take;

#[derive(Default)]
struct State {
    memory_cap: u64,
    input: Vec<u8>,
    reply: Vec<u8>,
    header: Option<Header>,
    gop: Option<Gop>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

impl State {
    fn header(&self) -> Result<&Header> {
        self.header.as_ref().ok_or(Error::Misuse("No video has been opened."))
    }
}

/// Runs `work` with an empty reply. If it fails, its error becomes the reply.
fn attempt(work: impl FnOnce(&mut State) -> Result<()>) -> bool {
    STATE.with_borrow_mut(|state| {
        state.reply.clear();
        work(state).inspect_err(|error| state.reply = error.to_string().into()).is_ok()
    })
}

/// Hands the input to `read`, and makes the JSON that it returns the reply.
fn answer(read: impl FnOnce(&mut State, &[u8]) -> Result<String>) -> bool {
    attempt(|state| {
        let input = take(&mut state.input);
        state.reply = read(state, &input)?.into();
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn set_memory_cap(bytes: f64) {
    // A module can address 4 GB, and the allocator needs some room to waste.
    const MAX_CAP: u64 = 3_000_000_000;
    STATE.with_borrow_mut(|state| state.memory_cap = MAX_CAP.min(bytes as u64));
}

/// Makes room for an input of this `length`, which then begins at [`input_start`].
#[unsafe(no_mangle)]
extern "C" fn reserve_input(length: f64) -> bool {
    attempt(|state| {
        state.input = Vec::new();
        if length as u64 > state.memory_cap
            || state.input.try_reserve_exact(length as usize).is_err()
        {
            return Err(Error::Memory(state.memory_cap));
        }
        state.input.resize(length as usize, 0);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn input_start() -> *mut u8 {
    STATE.with_borrow_mut(|state| state.input.as_mut_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn reply_start() -> *const u8 {
    STATE.with_borrow(|state| state.reply.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn reply_length() -> usize {
    STATE.with_borrow(|state| state.reply.len())
}

/// Reads the envelope from a prefix of a stream, and forgets any earlier stream.
#[unsafe(no_mangle)]
extern "C" fn read_envelope() -> bool {
    answer(|state, prefix| {
        (state.header, state.gop) = (None, None);
        let progress = Header::open(prefix)?;
        let reply = json::progress(&progress, json::header);
        if let Progress::Ready(header) = progress {
            state.header = Some(header);
        }
        Ok(reply)
    })
}

/// Reads the start of the index from a prefix of the stream.
#[unsafe(no_mangle)]
extern "C" fn read_summary() -> bool {
    answer(|state, prefix| {
        Ok(json::progress(&Summary::read(state.header()?, prefix)?, json::summary))
    })
}

/// Reads a node of the index from its own bytes. The arguments come from its row in its parent.
#[unsafe(no_mangle)]
extern "C" fn read_node(
    first: u32,
    count: u32,
    gop_start: f64,
    gop_end: f64,
    start: f64,
    height: u32,
    clock: f64,
    tick: f64,
) -> bool {
    answer(|state, block| {
        let [gop_start, gop_end, start] =
            [gop_start, gop_end, start].map(|at| (at as u64).min(4 * MAX_BYTES));
        let node = Node {
            bytes: start..start + block.len() as u64,
            height,
            frames: first..first.saturating_add(count).min(MAX_FRAMES),
            gop_bytes: gop_start..gop_end,
            clock: clock as u64,
            tick: tick as u64,
        };
        Ok(json::rows(&node.rows(state.header()?, block)?))
    })
}

/// Finds the GOPs of a whole stream.
#[unsafe(no_mangle)]
extern "C" fn scan_stream() -> bool {
    answer(|state, stream| {
        Ok(json::scan(&container::scan(state.header()?, stream, state.memory_cap)?))
    })
}

/// Parses a prefix of a GOP, and forgets any earlier GOP.
#[unsafe(no_mangle)]
extern "C" fn parse_gop(halvings: u32) -> bool {
    answer(|state, bytes| {
        state.gop = None;
        let gop = Gop::parse(state.header()?, bytes, halvings, state.memory_cap)?;
        Ok(json::gop(state.gop.insert(gop)))
    })
}

/// Makes one frame of the GOP that was parsed last.
#[unsafe(no_mangle)]
extern "C" fn make_frame(index: usize) -> bool {
    attempt(|state| {
        let gop = state.gop.as_mut().ok_or(Error::Misuse("No GOP has been parsed."))?;
        gop.write_frame(index, &mut state.reply)
    })
}
