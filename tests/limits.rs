//! Files that are too large, too deep or that lie about their size, and a disk that is full.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Output};

/// Runs spikenav in `folder`, after the shell has run `limits`.
fn limited(limits: &str, folder: &Path, arguments: &str) -> Output {
    let script = format!("{limits}; exec \"$0\" {arguments}");
    let mut shell = Command::new("bash");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_spikenav")]).current_dir(folder);
    shell.env("RAYON_NUM_THREADS", "1").output().unwrap()
}

#[test]
fn what_is_past_a_limit_is_refused_by_name_within_500_mb() {
    let folder = tempfile::tempdir().unwrap();
    let map = "image: my-image\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.6\nfree_thresh: 0.1";
    std::fs::write(folder.path().join("map.yaml"), map).unwrap();
    let laughs: String =
        (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))).collect();
    let bomb = zstd::encode_all(b"\x89MCAP0\r\n".chain(std::io::repeat(0).take(1 << 30)), 1).unwrap();
    let deep_xml = format!("<gpx>{}{}</gpx>", "<a>".repeat(100_000), "</a>".repeat(100_000));
    let cases: [(&str, Vec<u8>, &str); 11] = [
        ("my-image", b"P5\n2000000000 2000000000\n255\n\0".into(), "over the limit"),
        ("my-image", b"P5\n9999 9999\n65535\n\0".into(), "cannot hold"),
        ("my-file", b"type octile\nheight 4000000000\nwidth 4000000000\nmap\n.\n".into(), "over the limit"),
        ("my-file", b"type octile\nheight 9999\nwidth 9999\nmap\n.\n".into(), "the width is 9999"),
        ("my-file", format!("waypoints: {}", "[".repeat(100_000)).into(), "limit"),
        ("my-file", format!("a0: &a0 [1]\n{laughs}waypoints: *a11").into(), "expands past the limit"),
        ("my-file", "{\"a\":".repeat(100_000).into(), "limit"),
        ("my-file", deep_xml.into(), "nested deeper"),
        ("my-file", b"#!AER-DAT4.0\r\n\xff\xff\xff\x7f".into(), "header is damaged"),
        ("my-file", b"\x89MCAP0\r\n\x01\xff\xff\xff\xff\xff\xff\xff\x7f".into(), "exceeds limit"),
        ("my-file", bomb, "1000 times its size"),
    ];
    for (name, content, cause) in cases {
        std::fs::write(folder.path().join(name), &content).unwrap();
        let file = if name == "my-image" { "map.yaml" } else { name };
        let output = limited("ulimit -v 500000 -f 100000", folder.path(), &format!("inspect {file}"));
        let message = String::from_utf8_lossy(&output.stderr);
        let is_named = message.contains(name) && message.contains(cause);
        assert!(output.status.code() == Some(2) && is_named, "{}: {output:?}", content[..12].escape_ascii());
    }
}

#[test]
fn a_full_disk_or_a_kill_while_saving_leaves_the_old_memory_whole() {
    let folder = tempfile::tempdir().unwrap();
    let learn = |limits| limited(limits, folder.path(), "sim park --memory memory.json");
    let stored = || std::fs::read(folder.path().join("memory.json")).unwrap();
    assert!(learn("true").status.success());
    let before = stored();
    assert!(before.len() > 1024);

    // Past 1 KiB a write fails, as on a full disk; or, unless the signal is ignored, kills the writer.
    let full = learn("trap '' XFSZ; ulimit -f 1");
    assert!(String::from_utf8_lossy(&full.stderr).contains("memory.json: cannot be written"), "{full:?}");
    assert_eq!(learn("ulimit -c 0 -f 1").status.code(), None);
    assert_eq!(stored(), before);

    assert!(learn("true").status.success() && stored() != before);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1, "the half-written draft is gone");
}
