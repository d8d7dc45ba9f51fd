use saiteki_formats::Format;
use saiteki_model::{Indicator, Kind, Sense};

use super::*;

/// Variables x, y, z and the rows cost and r, followed by `rest` from line 9 on.
fn with(rest: &str) -> String {
    format!("NAME\nROWS\n N cost\n L r\nCOLUMNS\n x cost 1 r 1\n y r 2\n z r 3\n{rest}\nENDATA\n")
}

#[test]
fn the_linear_sample_says_what_it_should() {
    let model = sample("plant.mps");
    assert_eq!(variable_names(&model), ["chairs", "tables", "open", "stock", "extra"]);
    assert_eq!(bounds(&model), [(0.0, INF), (0.0, 8.0), (0.0, 1.0), (-INF, INF), (2.0, 10.0)]);
    assert_eq!(model.variables.kind[2..], [Kind::Integer, Kind::Continuous, Kind::SemiContinuous]);
    assert_eq!(sides(&model), [(-INF, 12.5), (3.0, 12.0), (0.0, 0.0), (4.0, 6.0)]);
    let objective = &model.objectives[0];
    assert_eq!((objective.sense, objective.constant), (Sense::Maximize, 100.0));
    assert_eq!(objective.linear, [4.5, 11.0, -20.0, 0.0, -1.5]);
}

#[test]
fn the_sense_may_take_one_line_or_two() {
    for header in ["OBJSENSE MAX", "OBJSENSE\n    MAXIMIZE", "objsense\nmax"] {
        assert_eq!(load("a.mps", with(header)).model.sense(), Sense::Maximize);
    }
    assert_warns(&load("a.mps", format!("*SENSE:Maximize\n{}", with(""))), "this is minimised");
}

#[test]
fn ranges_depend_on_the_type_of_row_and_for_equations_on_the_sign() {
    let text = "ROWS\n E a\n E b\n L c\n G d\nRHS\n a 5 b 5\n c 5 d 5\nRANGES\n a 2 b -2\n c -2 d -2\nENDATA";
    assert_eq!(sides(&load("a.mps", text).model), [(5.0, 7.0), (3.0, 5.0), (3.0, 5.0), (5.0, 7.0)]);
}

#[test]
fn a_negative_upper_bound_frees_only_a_lower_bound_that_is_not_given() {
    let loaded = load("a.mps", with("BOUNDS\n UP b x -2\n UP b y -2\n LO b y 0\n UP b z 0"));
    assert_eq!(bounds(&loaded.model), [(-INF, -2.0), (0.0, -2.0), (0.0, 0.0)]);
    assert_warns(&loaded, "'x' has a negative upper bound");
}

#[test]
fn every_bound_type_works_with_and_without_a_set_name() {
    for (line, expected, kind) in [
        ("LO@x 2", (2.0, INF), Kind::Continuous),
        ("UP@x 1e30", (0.0, INF), Kind::Continuous),
        ("FX@x -3", (-3.0, -3.0), Kind::Continuous),
        ("FR@x", (-INF, INF), Kind::Continuous),
        ("MI@x", (-INF, INF), Kind::Continuous),
        ("PL@x", (0.0, INF), Kind::Continuous),
        ("BV@x 1", (0.0, 1.0), Kind::Integer),
        ("li@x -Inf", (-INF, INF), Kind::Integer),
        ("UI@x 7", (0.0, 7.0), Kind::Integer),
        ("SC@x", (0.0, INF), Kind::SemiContinuous),
        ("SI@x 7", (0.0, 7.0), Kind::SemiInteger),
    ] {
        for set in [" ", " bnd ", " y "] {
            let model = load("a.mps", with(&format!("BOUNDS\n {}", line.replace('@', set)))).model;
            assert_eq!((bounds(&model)[0], model.variables.kind[0]), (expected, kind), "{line}");
        }
    }
}

#[test]
fn a_marked_column_is_binary_only_without_bounds() {
    let text =
        with(" m 'MARKER' 'INTORG'\n i r 1\n j r 1\n m 'MARKER' 'INTEND'\nBOUNDS\n LO b j 1");
    assert_eq!(bounds(&load("a.mps", text).model)[3..], [(0.0, 1.0), (1.0, INF)]);
}

#[test]
fn fixed_columns_allow_spaces_and_blank_names() {
    let model = sample("spaces.mps");
    assert_eq!(variable_names(&model), ["X 1", "X 2"]);
    assert_eq!(sides(&model), [(4.0, INF), (-INF, 5.0)]);
    assert_eq!(model.rows.matrix.line(1), (&[0][..], &[2.0][..]));
    assert_eq!(bounds(&model), [(-INF, INF), (0.0, 9.0)]);

    let text = samples().into_iter().find(|sample| sample.0 == "spaces.mps").unwrap().1;
    let free = ReadOptions { format: Some(Format::FreeMps), ..ReadOptions::default() };
    assert!(read_bytes(text.as_bytes(), Path::new("a"), &free).is_err());
    assert_refused(
        "a.mps",
        text.replace("X 2                 9.", "X 3                 9."),
        Some(13),
        "'X 3'",
    );
    let numbered: String = text.lines().map(|line| format!("{line:<72}00000010\n")).collect();
    assert_eq!(load("a.mps", numbered).model, model);
}

#[test]
fn sets_and_the_objective_can_be_chosen_by_name() {
    let text = "ROWS\n N a\n N b\n L r\nCOLUMNS\n x a 1 b 2\nRHS\n one r 1\n r r 2 b 3\nRANGES\n one r 1\n two r 5\n\
                BOUNDS\n UP one x 1\n UP two x 2\nENDATA\nanything at all";
    let first = load("a.mps", text);
    assert_eq!((sides(&first.model), bounds(&first.model)), (vec![(0.0, 1.0)], vec![(0.0, 1.0)]));
    assert_warns(&first, "RHS set 'r' is ignored");
    assert_warns(&first, "N row 'b' is dropped");

    let mut options = ReadOptions {
        objective_row: Some("b".into()),
        rhs_set: Some("r".into()),
        ranges_set: Some("two".into()),
        bounds_set: Some("two".into()),
        ..ReadOptions::default()
    };
    let Loaded { model, warnings, .. } =
        read_bytes(text.as_bytes(), Path::new("a.mps"), &options).unwrap();
    assert_eq!((sides(&model), bounds(&model)), (vec![(-3.0, 2.0)], vec![(0.0, 2.0)]));
    assert_eq!((model.objectives[0].linear[0], model.objectives[0].constant), (2.0, -3.0));
    assert!(warnings.is_empty());
    options.rhs_set = Some("three".into());
    let error = read_bytes(text.as_bytes(), Path::new("a.mps"), &options).unwrap_err();
    assert_eq!(error.to_string(), "a.mps: the RHS set 'three' is not in the file");
}

#[test]
fn repeated_entries_are_summed_and_a_column_may_come_back() {
    let loaded = load("a.mps", with(" x r 4 $ a remark\n * another\n w cost 0"));
    assert_eq!(loaded.model.rows.matrix.line(0), (&[0, 1, 2][..], &[5.0, 2.0, 3.0][..]));
    assert_eq!(loaded.model.variables.len(), 4);
    assert_warns(&loaded, "summed");
}

#[test]
fn all_spellings_of_a_quadratic_agree() {
    let (triangle, whole) = (" x x 2\n y x 3", " x x 2\n x y 3\n y x 3");
    for (header, entries, row) in [
        ("QUADOBJ", triangle, None),
        ("QMATRIX", whole, None),
        ("QSECTION cost", triangle, None),
        ("QSECTION", whole, None),
        ("QSECTION r", triangle, Some(0)),
        ("HESSIAN", triangle, None),
        ("HESSIAN\n r", triangle, Some(0)),
        ("QCMATRIX r", " x x 1\n x y 1.5\n y x 1.5", Some(0)),
    ] {
        let loaded = load("a.qps", with(&format!("{header}\n{entries}")));
        assert_eq!(products(&loaded.model, row), [(0, 0, 1.0), (0, 1, 3.0)], "{header}");
        assert!(loaded.warnings.is_empty());
    }
    assert_warns(&load("a.mps", with(&format!("QUADOBJ\n{whole}"))), "entries in both");
    assert_warns(&load("a.mps", with(&format!("QMATRIX\n{triangle}"))), "not symmetric");
}

#[test]
fn starts_sets_and_indicators_are_read() {
    let model = sample("hessian.mps");
    assert_eq!((model.variables.start_of(0), model.variables.start_of(1)), (Some(1.5), None));
    let model = sample("extensions.mps");
    assert_eq!(model.rows.indicators[&2], Indicator { variable: 3, active: true });
    for set in [" S2 SOS s 1\n  y 2\n  x 1", " S2 s\n  x:1\n  y:2", " S2 s 9\n  s x 1\n  s y 2"] {
        let set = &load("a.mps", with(&format!("SOS\n{set}"))).model.ordered_sets[0];
        assert_eq!(
            (&set.name[..], set.order, &set.members[..]),
            ("s", 2, &[(0, 1.0), (1, 2.0)][..])
        );
    }
}

#[test]
fn spaces_beyond_ascii_separate_fields_unless_names_need_them() {
    let plain = with(" w r 1");
    assert_eq!(load("a.mps", plain.replace(' ', "\u{a0}")), load("a.mps", plain));
    assert_eq!(
        load("a.mps", with(" 東京\u{3000}本社 r 1")).model.variables.name(3),
        "東京\u{3000}本社"
    );
}

#[test]
fn items_may_be_named_like_sections() {
    let text = "NAME\nROWS\n N RHS\n L BOUNDS\nCOLUMNS\n RANGES RHS 1\n ENDATA BOUNDS 2\n S1 RHS 1\nRHS\n RHS BOUNDS 3\n\
                SOS\n S1 s\n    S1 1\n    ENDATA 2\n S1 7\n    RANGES 1\nENDATA";
    let model = load("a.mps", text).model;
    assert_eq!(variable_names(&model), ["RANGES", "ENDATA", "S1"]);
    assert_eq!(model.ordered_sets.iter().map(|set| set.members.len()).collect::<Vec<_>>(), [2, 1]);
}

#[test]
fn faults_name_their_line_and_cause() {
    for (rest, line, words) in [
        (" w q 1", 9, "unknown row 'q' in COLUMNS"),
        (" w r 1,5", 9, "write a decimal point"),
        (" w r nan", 9, "'nan' is not a number"),
        (" w r 1e999", 9, "infinite"),
        (" w r", 9, "a line of COLUMNS takes"),
        (" m 'MARKER' 'INTEND'", 9, "no 'INTORG'"),
        (" m 'MARKER' 'SOSORG'", 9, "unknown marker"),
        ("BOUNS", 9, "unknown section 'BOUNS'"),
        ("CSECTION k 0 QUAD", 9, "not supported"),
        ("OBJSENSE UP", 9, "MAX or MIN"),
        ("ROWS\n G r", 10, "more than once"),
        ("BOUNDS\n XX b x 1", 10, "unknown bound type"),
        ("BOUNDS\n UP b w 1", 10, "unknown column 'w' in BOUNDS"),
        ("BOUNDS\n UP b x", 10, "a line of BOUNDS takes"),
        ("HESSIAN\n q", 10, "unknown row 'q' in HESSIAN"),
        ("INITIAL\n w 1", 10, "unknown column 'w' in INITIAL"),
        ("INDICATORS\n IF r x 1", 10, "not binary"),
        ("SOS\n S2 s\n  x 1\n  y 1", 10, "equal weights"),
    ] {
        assert_refused("a.mps", with(rest), Some(line), words);
    }
}
