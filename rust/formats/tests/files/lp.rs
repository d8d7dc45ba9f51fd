use saiteki_model::Kind;

use super::*;

/// `rest` starts on line 4, among the constraints.
fn with(rest: &str) -> String {
    format!("min\n x + y\nst\n{rest}\nend\n")
}

fn terms(model: &Model, row: usize) -> Vec<(String, f64)> {
    model.rows.matrix.entries(row).map(|(j, value)| (model.variables.name(j), value)).collect()
}

#[test]
fn the_samples_match_their_mps_twins() {
    assert_eq!(sample("plant.lp"), sample("plant.mps"));
    let (lp, mps) = (sample("extensions.lp"), sample("extensions.mps"));
    assert_eq!(
        (products(&lp, None), products(&lp, Some(0))),
        (products(&mps, None), products(&mps, Some(0)))
    );
    assert_eq!((lp.variables, lp.ordered_sets), (mps.variables, mps.ordered_sets));
    assert_eq!((lp.rows.matrix, lp.rows.indicators), (mps.rows.matrix, mps.rows.indicators));
}

#[test]
fn the_nuorium_dialect_is_read() {
    let model = sample("dialect.lp");
    assert_eq!((&model.name[..], row_names(&model)), ("工場", vec!["上限".into(), "co7".into()]));
    assert_eq!(variable_names(&model), ["机", "表", "部品[1,2]"]);
    assert_eq!(bounds(&model), [(0.0, INF), (-INF, 100.0), (0.0, 1.0)]);
    assert_eq!(products(&model, None), [(0, 0, 1.0), (1, 1, 2.0)]);
    assert_eq!(products(&model, Some(0)), [(0, 1, 1.0)]);
    assert_eq!(model.variables.start_of(0), Some(1.5));
    for keyword in
        ["subject to", "Subject  To:", "such that", "ST", "s.t.", "st.", "suchthat", "such"]
    {
        let model = load("a.lp", format!("mininum\n2x\n{keyword}\nx > 1\nEND")).model;
        assert_eq!((&model.objectives[0].name[..], sides(&model)), ("Objective", vec![(1.0, INF)]));
    }
}

#[test]
fn a_number_runs_as_far_as_it_can() {
    for (term, name, value) in [
        ("2e1x", "x", 20.0),
        ("4x2", "x2", 4.0),
        ("2 e1", "e1", 2.0),
        ("2e", "e", 2.0),
        ("3E-1e2", "e2", 0.3),
        ("- -.5 * x", "x", 0.5),
        ("x + 2\n x", "x", 3.0),
    ] {
        assert_eq!(
            terms(&load("a.lp", with(&format!("{term} >= 1"))).model, 0),
            [(name.into(), value)]
        );
    }
}

#[test]
fn constants_move_to_the_right_and_rows_take_every_shape() {
    let rows = "x - 1 >= 2\n2 >= x\nc: -5 <= x + 1 <= 5\n9 >= y >= 1\nd: 0 >= 1\ne: = 2\n1: x <= +inf f-g: y == 3";
    let model = load("a.lp", with(rows)).model;
    let expected = [
        (3.0, INF),
        (-INF, 2.0),
        (-6.0, 4.0),
        (1.0, 9.0),
        (1.0, INF),
        (2.0, 2.0),
        (-INF, INF),
        (3.0, 3.0),
    ];
    assert_eq!(sides(&model), expected);
    assert_eq!(row_names(&model)[5..], ["e", "1", "f-g"]);
}

#[test]
fn both_spellings_of_a_quadratic_agree() {
    for objective in [
        "0.5 x^2 + 6 x y - 2y ^2",
        "[ x^2 + 12x * y - 4 y * y ] / 2",
        "- [4y^2 - x^2]/2 + 3 [4 y x]/2",
    ] {
        let model = load("a.lp", format!("min\n x + {objective}\nend")).model;
        assert_eq!(products(&model, None), [(0, 0, 0.5), (0, 1, 6.0), (1, 1, -2.0)]);
    }
    assert_warns(&load("a.lp", "min\n [x^2]\nend"), "not halved");
}

#[test]
fn kinds_have_their_own_default_bounds() {
    let loaded = load(
        "a.lp",
        with("a+b+c+d>1\nbounds\nx < -2\nb > 1\nd < 5\nint\na b\ngen\nc\nbin\nd\nsemi\nc"),
    );
    let expected = [(-INF, -2.0), (0.0, INF), (0.0, 1.0), (1.0, INF), (0.0, INF), (0.0, 1.0)];
    assert_eq!(bounds(&loaded.model), expected);
    assert_eq!(loaded.model.variables.kind[3..], [Kind::Integer, Kind::SemiInteger, Kind::Integer]);
    assert_warns(&loaded, "'a' is listed under INTEGERS");
}

#[test]
fn variables_and_rows_may_be_named_like_keywords() {
    let text = "max\n obj: gen + end + bin + inf\nst\n end: bin + gen <= 4\n bin - end >= 1\n st: max >= 1\n\
                bounds\n gen <= 3\n end free\n inf <= 2\ngen\n bin\n end\nend";
    let model = load("a.lp", text).model;
    assert_eq!(row_names(&model), ["end", "co5", "st"]);
    assert_eq!(bounds(&model)[..4], [(0.0, 3.0), (-INF, INF), (0.0, INF), (0.0, 2.0)]);
    assert_eq!(model.variables.kind[..3], [Kind::Continuous, Kind::Integer, Kind::Integer]);
    assert_warns(&load("a.lp", with("x + bin >= 1\ngen\nbin\nx")), "'bin' is read as a keyword");
}

#[test]
fn typography_does_not_turn_sums_into_names() {
    let loaded = load("a.lp", with("x\u{a0}\u{2212}y \u{2013}z\u{3000}≤ 4"));
    assert_eq!(loaded.model, load("a.lp", with("x - y - z <= 4")).model);
    assert_warns(&loaded, "U+00A0");
}

#[test]
fn faults_name_their_line_and_cause() {
    for (rest, line, words) in [
        ("c: 1,5 x >= 1", 4, "write a decimal point"),
        ("c: x >= y", 4, "a number after the relation"),
        ("c: x >= 1 - y\n x <= 2", 4, "the right side is one number"),
        ("c: x >= 2 y", 4, "the right side is one number"),
        ("c: x + y\nd: x >= 1", 5, "a sign, or <=, >= or ="),
        ("c: x + >= 1", 4, "expected a variable"),
        ("c: x y z >= 1", 4, "two variables at most"),
        ("c: x^3 >= 1", 4, "two variables at most"),
        ("c: [[x^2]] <= 1", 4, "nested"),
        ("c: 1e999 x <= 1", 4, "infinite"),
        ("c: 1 <= x >= 2", 4, "the same way"),
        ("c: x = 1 -> y >= 1", 4, "not binary"),
        ("c: x >= 1\nmaximize\n x", 5, "out of order"),
        ("General Constraints", 4, "not supported"),
        ("bounds\n x <= 1\ngenerls\n x", 6, "'generls' is neither a keyword"),
        ("sos\n s: S2:: x:1 x:2", 5, "same variable twice"),
    ] {
        assert_refused("a.lp", with(rest), Some(line), words);
    }
    assert_refused("a.lp", "max: 3x + 2y;\nc1: x + y <= 4;", Some(1), "lp_solve");
    assert_refused("a.lp", "NAME x\nROWS\n", Some(1), "MINIMIZE or MAXIMIZE");
}
