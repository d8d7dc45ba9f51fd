use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use saiteki_base::Random;
use saiteki_formats::limits;

use super::*;

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_sample_is_the_same_however_it_was_saved() {
    for (name, text) in samples() {
        let marked = format!("\u{feff}{text}");
        let variants: Vec<Vec<u8>> = vec![
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::SHIFT_JIS.encode(&text).0.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n").into(),
            format!("{}\x1a", text.trim_end()).into(),
            gzipped(text.as_bytes()),
            [gzipped(&text.as_bytes()[..50]), gzipped(&text.as_bytes()[50..])].concat(),
        ];
        let model = load(&name, &text).model;
        for variant in variants {
            assert_same(&load(&name.to_uppercase(), &variant).model, &model);
            assert_same(&load("no extension", &variant).model, &model);
        }
    }
}

#[test]
fn tabs_and_lost_or_gained_indentation_change_nothing() {
    for (name, text) in samples().into_iter().filter(|sample| sample.0 != "spaces.mps") {
        for (indent, blank) in [("", " "), ("    ", " "), ("", "\t")] {
            let respace = |line: &str| {
                format!("{indent}{}\n", line.split_whitespace().collect::<Vec<_>>().join(blank))
            };
            let (first, rest) = text.split_once('\n').unwrap();
            let variant = format!("{first}\n{}", rest.lines().map(respace).collect::<String>());
            assert_same(&load(&name, variant).model, &load(&name, &text).model);
        }
    }
}

#[test]
fn a_guessed_encoding_is_announced_and_can_be_overruled() {
    let text = |name: &str| format!("min\n {name}\nend");
    for (encoding, names) in [
        (encoding_rs::WINDOWS_1252, &["crème", "Größe", "Ärger", "l’an", "prix€"][..]),
        (encoding_rs::SHIFT_JIS, &["表", "ソース", "x_東京", "ｺｽﾄ", "x表"]),
    ] {
        for name in names {
            let loaded = load("a.lp", encoding.encode(&text(name)).0);
            assert_eq!(variable_names(&loaded.model), [*name]);
            assert_warns(&loaded, "a.lp:2: the encoding is ambiguous");
        }
    }
    let bytes = encoding_rs::WINDOWS_1251.encode(&text("цена")).0.into_owned();
    let read = |encoding: &str| {
        let options = ReadOptions { encoding: Some(encoding.into()), ..ReadOptions::default() };
        read_bytes(&bytes, Path::new("a.lp"), &options)
    };
    let loaded = read("cp1251").unwrap();
    assert_eq!((variable_names(&loaded.model), loaded.warnings), (vec!["цена".into()], vec![]));
    assert!(matches!(read("utf_8"), Err(Error::File { line: Some(2), .. })));
    assert!(matches!(read("klingon"), Err(Error::Option(_))));
}

#[test]
fn a_file_cut_anywhere_is_an_error() {
    for (name, text) in samples() {
        for whole in [text.trim_end().as_bytes().to_vec(), gzipped(text.as_bytes())] {
            for length in 0..whole.len() {
                let result =
                    read_bytes(&whole[..length], Path::new(&name), &ReadOptions::default());
                assert!(result.is_err(), "{name} cut at {length}");
            }
        }
    }
    assert_refused("a.mps", "ROWS\n N cost\nCOLUMNS\n x cos", Some(4), "cut short");
    assert_refused("a.lp", "min\n x\nst\n x +", Some(4), "cut short");
}

#[test]
fn what_is_not_a_model_is_named() {
    assert_refused("a.mps", "", None, "empty");
    assert_refused("a.mps", "PK\x03\x04....", None, "zip archive");
    assert_refused("a.mps", "NAME\r\nROWS\r N\0 cost", Some(3), "zero byte");
    assert_refused("a.mps", "<!DOCTYPE html>\n", Some(1), "expected an MPS section");
    assert_refused("a.txt", "hello", None, "set the format");
    let long = "x".repeat(limits::NAME_BYTES + 1);
    assert_refused("a.lp", format!("min\n{long}\nend"), Some(2), "limit of 4096 bytes");
    let bomb = gzipped(&vec![b'\n'; 1 << 20]).repeat(4096);
    assert_refused("a.mps.gz", bomb, None, "expands beyond the limit");
}

#[test]
fn damaged_samples_give_a_model_or_one_line() {
    let mut random = Random::new(3);
    for (name, text) in samples() {
        for _ in 0..2000 {
            let mut bytes = text.clone().into_bytes();
            for _ in 0..random.integer(1, 3) {
                let [from, to] = [0; 2].map(|_| random.below(bytes.len()));
                let piece = bytes[from..bytes.len().min(from + random.below(12))].to_vec();
                bytes.splice(to..bytes.len().min(to + random.below(12)), piece);
            }
            match read_bytes(&bytes, Path::new(&name), &ReadOptions::default()) {
                Ok(loaded) => loaded.model.validate().unwrap(),
                Err(error) => assert_eq!(error.to_string().lines().count(), 1),
            }
        }
    }
}
