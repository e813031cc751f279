// The tokens that only what follows them can decide. Each mirrors a look-ahead in grammar/soqn.pest.

#include <string.h>

#include "tree_sitter/parser.h"

// In the order of `externals` in grammar.js.
enum Token {
    NUMBER,        // `1.` is one, but `1..2` is a range.
    UNIT,          // The `min` of `2 min`, but not of `2 min(a)`.
    PER,           // The `/` of `3/h`, but not of `3/hours`.
    RANGE,         // `..` before anything but a third dot.
    OPEN_INDEX,    // The `[` of `a[1]`, but not of a share `a [0.3, 0.7][i]`.
    AS,            // Before a name; otherwise it is a value of that name.
    BY,            // Likewise.
    CLASS_WORD,    // A keyword as a class: `arrivals rate: …`.
    ARGUMENT_WORD, // A keyword as the name of an argument: `by_class(not: 1s)`.
    RECOVERING,    // No rule has it, so it is valid only while the parser tries every token after an error.
};

static const char *const UNITS[] = {"min", "ms", "mm", "cm", "km", "ft", "s", "h", "d", "m", NULL};
// After a `/` these are names, so that a value called `wk` can come first.
static const char *const LATER_UNITS[] = {"wk", "us", "ns", NULL};
static const char *const ARRIVAL_WORDS[] = {"mean", "rate", "cv", "dist", "saturated", NULL};
static const char *const OPERAND_WORDS[] = {"if", "not", "true", "false", NULL};

// Longer than any of the words above, so that a word that is cut short is none of them.
typedef struct {
    char text[12];
} Word;

static bool is_digit(int32_t c) { return c >= '0' && c <= '9'; }

static bool is_space(int32_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1A || c == 0x85 || c == 0xA0 || c == 0x1680 ||
           (c >= 0x2000 && c <= 0x200B) || c == 0x2028 || c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000 ||
           c == 0xFEFF;
}

// Beyond ASCII this takes too much, but what is neither a letter nor a space is an error in any reading.
static bool is_letter(int32_t c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c > 0x7F && !is_space(c));
}

static void advance(TSLexer *lexer) { lexer->advance(lexer, false); }

static bool take(TSLexer *lexer, int32_t c) {
    bool is_there = lexer->lookahead == c;
    if (is_there) advance(lexer);
    return is_there;
}

static bool found(TSLexer *lexer, enum Token token) {
    lexer->result_symbol = token;
    return true;
}

static Word read_word(TSLexer *lexer) {
    Word word = {{0}};
    for (size_t length = 0; is_letter(lexer->lookahead) || is_digit(lexer->lookahead); length++) {
        int32_t c = lexer->lookahead;
        // `µs` has two spellings, and is read as `us`.
        bool is_micro = c == 0xB5 || c == 0x3BC;
        if (length < sizeof word.text - 1) word.text[length] = (char)(c < 0x80 ? c : '?');
        advance(lexer);
        if (is_micro && length == 0 && lexer->lookahead == 's') word.text[0] = 'u';
    }
    return word;
}

static bool is_among(const Word *word, const char *const *words) {
    while (*words && strcmp(word->text, *words) != 0) words++;
    return *words != NULL;
}

// Passes white space and comments. False if it has passed a `/` that starts none.
static bool pass_gap(TSLexer *lexer) {
    for (;;) {
        while (is_space(lexer->lookahead)) advance(lexer);
        if (!take(lexer, '/')) return true;
        if (take(lexer, '/')) {
            while (!lexer->eof(lexer) && lexer->lookahead != '\n' && lexer->lookahead != '\r') advance(lexer);
        } else if (take(lexer, '*')) {
            for (bool after_star = false; !lexer->eof(lexer) && !(after_star && take(lexer, '/')); advance(lexer)) {
                after_star = lexer->lookahead == '*';
            }
        } else {
            return false;
        }
    }
}

// Passes what follows a `[`, up to its `]` or the end of the statement. Gives whether that is a single entry.
static bool pass_index(TSLexer *lexer) {
    if (pass_gap(lexer) && take(lexer, ']')) return false;
    for (int depth = 1; depth > 0;) {
        if (!pass_gap(lexer)) continue;
        int32_t c = lexer->lookahead;
        if (lexer->eof(lexer) || c == ';' || c == '{' || c == '}') break;
        if (c == ',' && depth == 1) return false;
        depth += (c == '[' || c == '(') - (c == ']' || c == ')');
        advance(lexer);
        if (c == '"') {
            while (!lexer->eof(lexer) && lexer->lookahead != '\n' && !take(lexer, '"')) advance(lexer);
        }
    }
    return true;
}

// The character after any indices, or 0.
static int32_t after_indices(TSLexer *lexer) {
    while (pass_gap(lexer)) {
        if (!take(lexer, '[')) return lexer->lookahead;
        if (!pass_index(lexer)) break;
    }
    return 0;
}

// Whether the word just read is neither called, nor indexed, nor the start of a path.
static bool stands_alone(TSLexer *lexer) {
    if (lexer->lookahead == '[') return false;
    if (take(lexer, '.')) return !is_letter(lexer->lookahead);
    while (take(lexer, ' ')) {}
    return lexer->lookahead != '(';
}

// Digits with single underscores between them. False if it has passed an underscore that is not between two.
static bool read_digits(TSLexer *lexer) {
    while (is_digit(lexer->lookahead)) {
        advance(lexer);
        lexer->mark_end(lexer);
        if (take(lexer, '_') && !is_digit(lexer->lookahead)) return false;
    }
    return true;
}

static bool read_exponent(TSLexer *lexer) {
    if (take(lexer, 'e') || take(lexer, 'E')) {
        if (!take(lexer, '+')) take(lexer, '-');
        read_digits(lexer);
    }
    return found(lexer, NUMBER);
}

static bool scan_number(TSLexer *lexer) {
    if (!read_digits(lexer)) return found(lexer, NUMBER);
    if (take(lexer, '.')) {
        if (lexer->lookahead == '.') return found(lexer, NUMBER);
        lexer->mark_end(lexer);
        if (!read_digits(lexer)) return found(lexer, NUMBER);
    }
    return read_exponent(lexer);
}

static bool scan_after_dot(TSLexer *lexer, const bool *valid) {
    if (valid[NUMBER] && is_digit(lexer->lookahead)) {
        return read_digits(lexer) ? read_exponent(lexer) : found(lexer, NUMBER);
    }
    return valid[RANGE] && take(lexer, '.') && lexer->lookahead != '.' && found(lexer, RANGE);
}

static bool scan_after_slash(TSLexer *lexer) {
    lexer->mark_end(lexer);
    if (lexer->lookahead == '/' || lexer->lookahead == '*' || !pass_gap(lexer)) return false;
    Word word = read_word(lexer);
    return is_among(&word, UNITS) && stands_alone(lexer) && found(lexer, PER);
}

static bool scan_word(TSLexer *lexer, const bool *valid) {
    Word word = read_word(lexer);
    lexer->mark_end(lexer);
    if (valid[UNIT] && (is_among(&word, UNITS) || is_among(&word, LATER_UNITS))) {
        return stands_alone(lexer) && found(lexer, UNIT);
    }
    bool is_as = valid[AS] && strcmp(word.text, "as") == 0;
    if (is_as || (valid[BY] && strcmp(word.text, "by") == 0)) {
        return pass_gap(lexer) && is_letter(lexer->lookahead) && found(lexer, is_as ? AS : BY);
    }
    if (valid[CLASS_WORD] && is_among(&word, ARRIVAL_WORDS)) {
        int32_t next = after_indices(lexer);
        return (next == ':' || next == ',') && found(lexer, CLASS_WORD);
    }
    return valid[ARGUMENT_WORD] && is_among(&word, OPERAND_WORDS) && after_indices(lexer) == ':' &&
           found(lexer, ARGUMENT_WORD);
}

bool tree_sitter_soqn_external_scanner_scan(void *state, TSLexer *lexer, const bool *valid) {
    (void)state;
    while (is_space(lexer->lookahead)) lexer->advance(lexer, true);
    if (is_digit(lexer->lookahead)) return valid[NUMBER] && scan_number(lexer);
    if (take(lexer, '.')) return scan_after_dot(lexer, valid);
    if (valid[RECOVERING]) return false;
    if (take(lexer, '/')) return valid[PER] && scan_after_slash(lexer);
    if (take(lexer, '[')) {
        lexer->mark_end(lexer);
        return valid[OPEN_INDEX] && pass_index(lexer) && found(lexer, OPEN_INDEX);
    }
    return is_letter(lexer->lookahead) && scan_word(lexer, valid);
}

// The scanner keeps nothing between tokens, but tree-sitter asks for these.

void *tree_sitter_soqn_external_scanner_create(void) { return NULL; }

void tree_sitter_soqn_external_scanner_destroy(void *state) { (void)state; }

unsigned tree_sitter_soqn_external_scanner_serialize(void *state, char *buffer) {
    (void)state, (void)buffer;
    return 0;
}

void tree_sitter_soqn_external_scanner_deserialize(void *state, const char *buffer, unsigned length) {
    (void)state, (void)buffer, (void)length;
}
