// The syntax of .soqn for editors that highlight through tree-sitter. grammar/soqn.pest is the authority, and
// src/syntax/tree_sitter.rs holds this grammar against it.
//
// A keyword is a keyword only where one can stand, as in pest. Where a name can stand there too, src/scanner.c
// looks ahead.

/** Operators from the loosest to the tightest. */
const BINDS = { if: 0, or: 1, and: 2, not: 3, comparison: 4, range: 5, sum: 6, product: 7, sign: 8, power: 9 };

/** @type {(rule: RuleOrLiteral, separator?: string) => Rule} */
const separated = (rule, separator = ",") => seq(rule, repeat(seq(separator, rule)));

/** @type {(open: string, rule: RuleOrLiteral, close: string) => Rule} */
const listed = (open, rule, close) => seq(open, optional(seq(separated(rule), optional(","))), close);

export default grammar({
  name: "soqn",

  word: ($) => $.name,

  // The last three are invisible marks that editors leave behind.
  extras: ($) => [$.comment, $.doc_comment, new RustRegex("[\\p{White_Space}\\u{FEFF}\\u{200B}\\u{1A}]")],

  // In the order of `enum Token` in src/scanner.c.
  externals: ($) => [
    $.number,
    $.unit,
    $._per,
    $._range,
    $._open_index,
    $._as,
    $._by,
    $._class_word,
    $._argument_word,
    $._recovering,
  ],

  // Only a later `:` tells a route's classes from its sources, and only a later `else` ends an `if`.
  conflicts: ($) => [[$.class, $.segment], [$.if_statement]],

  rules: {
    model: ($) => repeat($._statement),

    _statement: ($) => choice(seq(optional($._simple), ";"), $.layout_statement, $.for_statement, $.if_statement),
    _simple: ($) =>
      choice(
        $.param_statement,
        $.let_statement,
        $.class_statement,
        $.priority_statement,
        $.horizon_statement,
        $.arrivals_statement,
        $.pool_statement,
        $.node_statement,
        $.fork_statement,
        $.junction_statement,
        $.port_statement,
        $.route_statement,
        $.measure_statement,
        $.require_statement,
        $.place_statement,
        $.import_statement,
      ),

    param_statement: ($) => seq("param", $._definition),
    let_statement: ($) => seq("let", $._definition),
    _definition: ($) => seq(field("name", $.name), optional(seq(":", $.type)), "=", $._expression),
    type: ($) =>
      choice(
        seq("list", "<", $.type, ">"),
        ...["timing", "time", "rate", "length", "speed", "count", "probability", "number", "bool"],
      ),

    class_statement: ($) => seq("class", separated($.class)),
    priority_statement: ($) => seq("priority", separated($.rank, ">")),
    rank: ($) => separated($.class),
    class: ($) => seq($.name, repeat($.index)),
    horizon_statement: ($) => seq("horizon", $._expression, optional(seq("step", $._expression))),

    arrivals_statement: ($) => {
      const first = choice($.class, alias($._keyword_class, $.class));
      const [timing, stream] = [alias($._timing, $.option), alias($._stream, $.option)];
      return seq(
        "arrivals",
        optional(seq(first, repeat(seq(",", $.class)), ":")),
        choice(seq("saturated", repeat(stream)), seq(timing, repeat(choice(timing, stream)))),
      );
    },
    _keyword_class: ($) => seq(alias($._class_word, $.name), repeat($.index)),
    _timing: ($) => seq(choice("mean", "rate", "cv", "dist"), $._expression),
    _stream: ($) => choice(seq("batch", $._expression), seq("at", $.place)),

    pool_statement: ($) => seq("pool", $.declared, "size", $._amount, repeat(alias($._holding, $.option))),
    _holding: ($) =>
      choice(seq("backlog", $._amount), "priority", seq("patience", $._expression), seq("over", separated($.place))),
    _amount: ($) => choice("unlimited", $._expression),

    node_statement: ($) =>
      seq("node", separated($.declared), $.discipline, repeat(alias(choice($._timing, $._serving), $.option))),
    discipline: () => choice("fcfs", "ps", "delay", "priority", "preemptive", "lcfs", "random"),
    _serving: ($) =>
      choice(
        seq(choice("servers", "buffer", "mtbf", "mttr", "patience"), $._expression),
        seq("speedup", optional($._variable), $._expression),
        seq("overflow", $.place),
      ),
    _variable: ($) =>
      prec(1, seq("(", field("variable", choice($.name, alias(choice("if", "not", "true", "false"), $.name))), ")")),

    fork_statement: ($) => seq("fork", $.declared, "join", $.declared, optional(seq("parts", $._expression))),
    junction_statement: ($) => seq("junction", separated($.declared)),
    port_statement: ($) => seq(choice("entry", "exit"), separated($.declared)),
    declared: ($) => seq($.name, repeat($.index)),

    route_statement: ($) =>
      seq(
        "route",
        optional(seq(separated($.class), ":")),
        separated($.place),
        repeat1(seq("->", separated($.target), optional($.policy))),
      ),
    target: ($) =>
      seq($.place, optional(choice("rest", $._expression)), optional(seq(alias($._as, "as"), $.class))),
    policy: ($) => seq(alias($._by, "by"), choice("shortest_queue", "round_robin")),
    place: ($) => separated($.segment, "."),

    measure_statement: ($) => seq("measure", $.segment, "=", $._expression),
    require_statement: ($) => seq("require", $._expression),
    place_statement: ($) =>
      seq("place", $.declared, "=", optional(seq(field("prefix", $.name), ".")), field("layout", $.name), $.arguments),
    import_statement: ($) => seq("import", choice($.text, seq("std", ".", $.name)), optional(seq("as", $.name))),

    layout_statement: ($) => seq("layout", field("name", $.name), $.parameters, $.block),
    parameters: ($) => listed("(", $.parameter, ")"),
    parameter: ($) => seq(field("name", $.name), ":", $.type, optional(seq("=", $._expression))),
    for_statement: ($) => seq("for", field("variable", $.name), "in", $._expression, $.block),
    if_statement: ($) =>
      seq(
        seq("if", $._branch),
        repeat(seq(repeat(";"), "else", "if", $._branch)),
        optional(seq(repeat(";"), "else", $.block)),
      ),
    _branch: ($) => seq($._expression, $.block),
    block: ($) => seq("{", repeat($._statement), "}"),

    _expression: ($) =>
      choice($.quantity, $.boolean, $.text, $.group, $.list, $.conditional, $.call, $.path, $.unary, $.binary),
    quantity: ($) => seq($.number, optional(choice("%", seq($.unit, optional($._divisor)), $._divisor))),
    _divisor: ($) => seq(alias($._per, "/"), $.unit),
    boolean: () => choice("true", "false"),
    group: ($) => seq("(", $._expression, ")"),
    list: ($) => seq(listed("[", $._expression, "]"), repeat($.index)),
    conditional: ($) => prec.right(BINDS.if, seq("if", $._expression, "then", $._expression, "else", $._expression)),
    call: ($) => seq(field("function", $.name), $.arguments),
    arguments: ($) => listed("(", $.argument, ")"),
    argument: ($) =>
      seq(optional(seq(field("name", choice($.segment, alias($._keyword_segment, $.segment))), ":")), $._expression),
    _keyword_segment: ($) => seq(alias($._argument_word, $.name), repeat($.index)),
    path: ($) => seq($.segment, repeat(seq(".", field("member", $.segment)))),
    segment: ($) => seq($.name, repeat($.index)),
    index: ($) => seq(alias($._open_index, "["), choice("*", $._expression), "]"),

    unary: ($) =>
      choice(prec(BINDS.sign, seq(choice("+", "-"), $._expression)), prec(BINDS.not, seq("not", $._expression))),
    binary: ($) => {
      /** @type {(operator: RuleOrLiteral) => Rule} */
      const between = (operator) => seq($._expression, operator, $._expression);
      return choice(
        prec.left(BINDS.or, between("or")),
        prec.left(BINDS.and, between("and")),
        prec.left(BINDS.comparison, between(choice("<", "<=", ">", ">=", "==", "!="))),
        prec.left(BINDS.range, between(alias($._range, ".."))),
        prec.left(BINDS.sum, between(choice("+", "-"))),
        prec.left(BINDS.product, between(choice("*", "/"))),
        prec.right(BINDS.power, between("^")),
      );
    },

    name: () => /[_\p{XID_Start}]\p{XID_Continue}*/u,
    text: () => /"[^"\r\n]*"/,
    doc_comment: () => /\/\/\/([^/\r\n][^\r\n]*)?/,
    comment: () => token(choice(/\/\/(([^/\r\n]|\/\/)[^\r\n]*)?/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
