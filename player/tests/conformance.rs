//! Holds the native build to the conformance hashes (README.md#conformance). That tests the
//! portable vectors, and shows that no arithmetic overflows by mistake.

use mtp_decoder::{Error, Gop, Header, Progress, scan};
use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/conformance/v3");
const MEMORY_CAP: u64 = 100_000_000;

fn sha256(bytes: &[u8]) -> String {
    let mut command = Command::new("sha256sum");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(bytes).unwrap();
    String::from_utf8_lossy(&child.wait_with_output().unwrap().stdout[..64]).into()
}

fn frame_hashes(stream: &[u8]) -> Result<Vec<String>, Error> {
    let Progress::Ready(header) = Header::open(stream)? else { panic!("the stream is too short") };
    let mut hashes = Vec::new();
    for found in scan(&header, stream, MEMORY_CAP)?.gops {
        let bytes = &stream[found.row.bytes.start as usize..found.row.bytes.end as usize];
        let mut gop = Gop::parse(&header, bytes, 0, MEMORY_CAP)?;
        for index in 0..gop.frames.len() {
            let mut samples = Vec::new();
            gop.write_frame(index, &mut samples)?;
            if header.depth == 8 {
                samples = samples.iter().flat_map(|&sample| [sample, 0]).collect();
            }
            hashes.push(sha256(&samples));
        }
    }
    Ok(hashes)
}

#[test]
fn every_video_of_the_main_profile_gives_its_hashes() {
    let paths = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    let mut decoded = 0;
    for path in paths.filter(|path| path.extension().is_some_and(|ending| ending == "mtpv")) {
        let hashes = frame_hashes(&fs::read(&path).unwrap());
        if hashes != Err(Error::ExtendedProfile) {
            let expected = fs::read_to_string(path.with_extension("sha256")).unwrap();
            assert_eq!(hashes, Ok(expected.lines().map(String::from).collect()), "{path:?}");
            decoded += 1;
        }
    }
    assert!(decoded > 50);
}
