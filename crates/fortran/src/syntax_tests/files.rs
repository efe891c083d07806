//! Folders, encodings and included files.

use std::fs;
use std::path::Path;

use super::{LEGACY, clean, outline, problems, read_all};
use crate::files::{Parsed, parse};
use crate::{Encoding, Input, Options};

fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn read_paths(root: &Path, names: &[&str], options: &Options) -> Parsed {
    parse(&names.iter().map(|name| Input::Path(root.join(name))).collect::<Vec<_>>(), options)
}

#[test]
fn every_encoding_gives_the_same_tree_and_its_own_bytes_back() {
    let text = format!("C café\n{}", LEGACY.replace("look", "voilà"));
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(unit).collect();
    let variants: [(Vec<u8>, Encoding); 9] = [
        (text.replace('\n', "\r\n").into(), Encoding::Utf8),
        (text.replace('\n', "\r").into(), Encoding::Utf8),
        (text.trim_end().into(), Encoding::Utf8),
        (format!("\u{feff}{text}\x0c\n\x1a").into(), Encoding::Utf8),
        (text.chars().map(|character| character as u8).collect(), Encoding::Latin1),
        (utf16("\u{feff}", u16::to_le_bytes), Encoding::Utf16LittleEndian),
        (utf16("\u{feff}", u16::to_be_bytes), Encoding::Utf16BigEndian),
        (utf16("", u16::to_le_bytes), Encoding::Utf16LittleEndian),
        (utf16("", u16::to_be_bytes), Encoding::Utf16BigEndian),
    ];
    for (bytes, encoding) in variants {
        let parsed = read_paths(folder(&[("a b.FOR", &bytes)]).path(), &[""], &Options::default());
        assert_eq!((outline(&parsed), problems(&parsed)), (clean("a.f", &text), vec![]));
        let info = &parsed.infos.values()[0];
        assert_eq!((info.encoding, info.encode(parsed.sources.values()[0].text())), (encoding, bytes));
    }
}

#[test]
fn bad_files_do_not_stop_the_others() {
    let folder = folder(&[("s/a.f", b"\x7fELF\x02\0"), ("s/b.f", b""), ("s/c.f95", b"x = 1\nend"), ("t/notes", b"")]);
    let parsed = read_paths(folder.path(), &["s", "t", "absent.f"], &Options::default());
    assert_eq!(problems(&parsed), ["absent.f:1:1 unreadable", "a.f:1:1 binary", "t:1:1 unreadable"]);
    assert_eq!(outline(&parsed), "x = 1");
}

#[cfg(unix)]
#[test]
fn links_are_followed_once() {
    let folder = folder(&[("b.f90", b"x = 1\nend")]);
    for (target, link) in [("b.f90", "a.f90"), (".", "again"), ("nowhere", "broken.f")] {
        std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
    }
    let parsed = read_paths(folder.path(), &["", "b.f90"], &Options::default());
    assert_eq!((outline(&parsed), problems(&parsed)), ("x = 1".into(), vec!["broken.f:1:1 unreadable".into()]));
    assert_eq!(parsed.diagnostics[0].severity, doall_ir::Severity::Warning);
}

#[test]
fn included_statements_know_their_file_and_the_line_that_brought_them() {
    let main = "      X = 0\n      IN CLUDE 'outer.f' ! why\n      END";
    let parsed = read_all(&[("a.f", main), ("outer.f", "      include \"inner\""), ("inner", "      Y = 1")]);
    assert_eq!((outline(&parsed), problems(&parsed)), ("x = 0; y = 1".into(), vec![]));
    let site = parsed.files[0].units[0].body[1].site;
    assert_eq!(parsed.sources.locate(site.span).to_string(), "inner:1");
    assert_eq!(parsed.sources.text(site.outer_span()), "IN CLUDE 'outer.f'");
    let only_included: Vec<bool> = parsed.infos.values().iter().map(|info| info.only_included).collect();
    assert_eq!(only_included, [false, true, true]);
}

#[test]
fn a_statement_may_run_on_out_of_an_included_file() {
    let main = "      include 'b'\n     + + 2\n      include 'c'\n     +é\n      END";
    let parsed = read_all(&[("a.f", main), ("b", "      X = 1"), ("c", "      Y = é")]);
    assert_eq!(outline(&parsed), "x = (1 + 2); Error");
    assert_eq!(parsed.sources.text(parsed.files[0].units[0].body[0].site.span), "X = 1");
    assert_eq!(parsed.sources.text(parsed.diagnostics[0].span), "é");
}

#[test]
fn includes_are_sought_beside_the_file_then_by_option_then_among_the_sources() {
    let folder = folder(&[
        ("s/a/main.f90", b"include 'one'\ninclude 'two'\ninclude 'THREE'\nend"),
        ("s/a/one", b"x = 1"),
        ("i/one", b"wrong"),
        ("i/two", b"x = 2"),
        ("s/b/two", b"wrong"),
        ("s/b/three", b"x = 3"),
        ("s/c/three", b"x = 4"),
    ]);
    let options = Options { include_folders: vec![folder.path().join("i")], ..Options::default() };
    let parsed = read_paths(folder.path(), &["s"], &options);
    assert_eq!(outline(&parsed), "x = 1; x = 2; x = 3");
    assert_eq!(problems(&parsed), ["main.f90:3:1 include"]);
}

#[test]
fn a_missing_or_cyclic_include_spoils_only_its_unit() {
    let source = "subroutine s\ninclude 'absent'\nend\nsubroutine t\ninclude 'b'\nend\nsubroutine u\nend";
    let parsed = read_all(&[("a.f90", source), ("b", "include 'c'"), ("c", "include 'b'")]);
    assert_eq!(outline(&parsed), "Subroutine s {Error} Subroutine t {Error} Subroutine u {}");
    assert_eq!(problems(&parsed), ["a.f90:2:1 include", "c:1:1 include"]);
    let parsed = read_all(&[("a.f90", "include 'b.f90'"), ("b.f90", "include 'a.f90'")]);
    assert_eq!(problems(&parsed), ["a.f90:1:1 include", "b.f90:1:1 include"]);
}

#[test]
fn ids_depend_on_neither_threads_nor_the_order_of_arguments() {
    let folder = folder(&[]);
    let names: Vec<String> = (0..20).map(|index| format!("{index:02}.f90")).collect();
    for (index, name) in names.iter().enumerate() {
        fs::write(folder.path().join(name), format!("include '{:02}.h'\nend", 19 - index)).unwrap();
        fs::write(folder.path().join(name).with_extension("h"), format!("x = {index}\ny = +")).unwrap();
    }
    let mut names: Vec<&str> = names.iter().map(String::as_str).collect();
    let read = |threads, names: &[&str]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| read_paths(folder.path(), names, &Options::default()))
    };
    let first = read(1, &names);
    names.reverse();
    assert_eq!(format!("{first:?}"), format!("{:?}", read(4, &names)));
    assert_eq!(first.sources.text(first.files[0].units[0].body[0].site.span), "x = 19");
    assert_eq!(problems(&first)[0], "00.h:2:6 syntax");
}
