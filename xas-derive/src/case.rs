//! The rules of `rename_all`.

#[derive(Clone, Copy)]
pub struct Case {
    separator: &'static str,
    first_word: fn(&str) -> String,
    later_words: fn(&str) -> String,
}

const fn case(separator: &'static str, first_word: fn(&str) -> String, later_words: fn(&str) -> String) -> Case {
    Case { separator, first_word, later_words }
}

pub const RULES: [(&str, Case); 8] = [
    ("lowercase", case("", str::to_lowercase, str::to_lowercase)),
    ("UPPERCASE", case("", str::to_uppercase, str::to_uppercase)),
    ("camelCase", case("", str::to_lowercase, capitalized)),
    ("PascalCase", case("", capitalized, capitalized)),
    ("snake_case", case("_", str::to_lowercase, str::to_lowercase)),
    ("SCREAMING_SNAKE_CASE", case("_", str::to_uppercase, str::to_uppercase)),
    ("kebab-case", case("-", str::to_lowercase, str::to_lowercase)),
    ("SCREAMING-KEBAB-CASE", case("-", str::to_uppercase, str::to_uppercase)),
];

fn capitalized(word: &str) -> String {
    let mut chars = word.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

impl Case {
    /// Renames a field or a variant. A word ends at an underscore, and before a capital that is not within an acronym.
    pub fn apply(self, identifier: &str) -> String {
        let chars: Vec<char> = identifier.chars().collect();
        let mut spaced = String::new();
        for (index, &c) in chars.iter().enumerate() {
            let within_acronym = index > 0
                && chars[index - 1].is_uppercase()
                && !chars.get(index + 1).is_some_and(|next| next.is_lowercase());
            spaced.extend((c.is_uppercase() && !within_acronym).then_some('_'));
            spaced.push(c);
        }
        let words = spaced.split('_').filter(|word| !word.is_empty()).enumerate();
        let words: Vec<_> = words
            .map(|(index, word)| if index == 0 { (self.first_word)(word) } else { (self.later_words)(word) })
            .collect();
        words.join(self.separator)
    }
}

#[test]
fn fields_and_variants_follow_each_rule() {
    let expected =
        ["httpport2", "HTTPPORT2", "httpPort2", "HttpPort2", "http_port2", "HTTP_PORT2", "http-port2", "HTTP-PORT2"];
    for ((_, rule), expected) in RULES.iter().zip(expected) {
        assert_eq!([rule.apply("http_port2"), rule.apply("HttpPort2")], [expected; 2]);
    }
    assert_eq!(RULES[6].1.apply("HTTPPort"), "http-port");
}
