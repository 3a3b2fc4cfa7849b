//! Lists the shipped configs and worlds for `src/config/shipped.rs` to embed.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    let mut entries = Vec::new();
    for folder in ["config", "worlds"] {
        println!("cargo::rerun-if-changed={folder}");
        for file in fs::read_dir(folder)? {
            let name = format!("{folder}/{}", file?.file_name().to_string_lossy());
            if [".yaml", ".world", ".csv"].iter().any(|ending| name.ends_with(ending)) {
                let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {name:?}))");
                entries.push(format!("({name:?}, {text})"));
            }
        }
    }
    entries.sort();
    let out_dir = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out_dir).join("shipped.rs"), format!("&[{}]", entries.join(",\n")))
}
