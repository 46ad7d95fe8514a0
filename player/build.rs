//! Takes the trained weights out of the Python package, so that the project has one copy of them.

use std::{env, process::Command};

fn main() {
    let folder = env::var("OUT_DIR").expect("Cargo names a folder for generated files");
    let status = Command::new("python3").args(["pack_weights.py", &folder]).status();
    assert!(status.expect("building needs python3").success(), "pack_weights.py failed");
}
