//! Cuts RTF into groups, control words and bytes of text.

pub(super) enum Token<'a> {
    Open,
    Close,
    /// A control word with its number, or a control symbol such as `*`.
    Control(&'a [u8], Option<i32>),
    /// In the code page of the present font.
    Byte(u8),
}

pub(super) struct Tokens<'a>(pub &'a [u8]);

impl<'a> Tokens<'a> {
    fn take_while(&mut self, is_taken: fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|it| is_taken(it)).count());
        self.0 = rest;
        taken
    }

    fn skip_if(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    /// What follows a backslash.
    fn escaped(&mut self) -> Option<Token<'a>> {
        let word = self.take_while(u8::is_ascii_alphabetic);
        if word.is_empty() {
            return Some(match self.0.split_off(..1)? {
                &[byte @ (b'\\' | b'{' | b'}')] => Token::Byte(byte),
                b"'" => {
                    let digits = str::from_utf8(self.0.split_off(..2)?).unwrap_or_default();
                    Token::Byte(u8::from_str_radix(digits, 16).unwrap_or(b' '))
                }
                symbol => Token::Control(symbol, None),
            });
        }
        let is_negative = self.0.get(1).is_some_and(u8::is_ascii_digit) && self.skip_if(b'-');
        let digits = str::from_utf8(self.take_while(u8::is_ascii_digit)).unwrap_or_default();
        let number = digits.parse().ok().map(|it: i32| if is_negative { -it } else { it });
        self.skip_if(b' ');
        if word == b"bin" {
            self.0.split_off(..number.unwrap_or(0).max(0) as usize)?;
        }
        Some(Token::Control(word, number))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.take_while(|byte| b"\r\n\0".contains(byte));
        match *self.0.split_off_first()? {
            b'{' => Some(Token::Open),
            b'}' => Some(Token::Close),
            b'\\' => self.escaped(),
            byte => Some(Token::Byte(byte)),
        }
    }
}
