//! The style, case by case. tests/soqnc/formatter.rs has the properties.

use super::format;

#[track_caller]
fn check(untidy: &str, tidy: &str) {
    assert_eq!(format(untidy).as_deref(), Ok(tidy));
    assert_eq!(format(tidy).as_deref(), Ok(tidy), "formatting again changed it");
}

#[test]
fn expressions_are_spaced_by_what_binds() {
    for (untidy, tidy) in [
        ("34.5 s+468 / h*20 %", "34.5s + 468/h * 20%"),
        ("44.85 m/1.3m / s", "44.85m / 1.3 m/s"),
        ("1-1 / k", "1 - 1/k"),
        ("1 / 3+a/b", "1/3 + a / b"),
        ("2^1/k+1/k^2+x/2/k+1/2 h", "2^1 / k + 1 / k^2 + x / 2 / k + 1 / 2h"),
        ("n/( 1+0.01*( n-1 ) )", "n / (1 + 0.01 * (n - 1))"),
        ("- a ^ - 2- - b", "-a^-2 - -b"),
        ("1 .. k", "1..k"),
        ("1. .. .5", "1. .. .5"),
        ("[ 1,2 , ] [ i ]", "[1, 2][i]"),
        (
            "if not(a)and b<=c then[1]else gamma ( mean : 1s,cv : 2 )",
            "if not (a) and b <= c then [1] else gamma(mean: 1s, cv: 2)",
        ),
    ] {
        check(&format!("let x={untidy} ;"), &format!("let x = {tidy};\n"));
    }
}

#[test]
fn statements_get_a_line_each() {
    check(
        "import std . rmfs as w;;param a : list < time >=[];node n [ 1 ],m fcfs speedup ( n ) n rate 1;\
         node o ps speedup[1,2]mean(2);route st [ * ] . out->a(1-q),b .5,c rest;",
        "import std.rmfs as w;\nparam a: list<time> = [];\nnode n[1], m fcfs speedup(n) n rate 1;\n\
         node o ps speedup [1, 2] mean (2);\nroute st[*].out -> a (1 - q), b .5, c rest;\n",
    );
}

#[test]
fn blocks_are_indented_and_blank_lines_kept_between_groups() {
    check(
        "\n\nfor i in 1..2\n{\n\n\tif a {junction j;}\nelse if b {\n} else {junction k;\n\n\n\njunction l;\n\n}};\n\nlet a = 1;\n\n",
        "for i in 1..2 {\n    if a {\n        junction j;\n    } else if b {} else {\n        junction k;\n\n        \
         junction l;\n    }\n}\n\nlet a = 1;\n",
    );
}

#[test]
fn breaks_inside_a_statement_are_kept_and_indented() {
    check("route a\n-> b 0.5\n,\nc rest\n;", "route a\n    -> b 0.5,\n    c rest;\n");
    check(
        "layout l(\n/// How far.\nfar: length = 1m\n+ 2m,\n\n  /// How many.\n k: list<count> = [\n1, 2\n]\n) {\nexit e;\n}",
        "layout l(\n    /// How far.\n    far: length = 1m\n        + 2m,\n\n    /// How many.\n    k: list<count> = [\n        \
         1, 2,\n    ],\n) {\n    exit e;\n}\n",
    );
    check("place p = l(1,\n2,);", "place p = l(1,\n    2);\n");
}

#[test]
fn comments_stay_where_they_are() {
    check(
        "let a=1;// one  \nlet größe=22;      // two\n   // own line\n/* before */let c=f(/* in */1/* out */);",
        "let a = 1;      // one\nlet größe = 22; // two\n// own line\n/* before */ let c = f(/* in */ 1 /* out */);\n",
    );
    check("let a = [1 // one\n// none\n];", "let a = [1, // one\n    // none\n];\n");
    check("if a // why\n{\n// nothing\n}\n// else\nelse{}", "if a // why\n{\n    // nothing\n}\n// else\nelse {}\n");
    check("/* a\n     b */", "/* a\n     b */\n");
    check(" \n", "");
}

#[test]
fn text_that_does_not_parse_is_refused() {
    for broken in ["node a fcfs mean ( ;", "let a = 1", "for i in 1..2 {", "/* open", "# remark\nlet a = 1;"] {
        assert!(format(broken).is_err_and(|errors| errors[0].code.is_error()), "{broken}");
    }
}
