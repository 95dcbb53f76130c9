//! Writes XML quickly, with numbers rounded to what they mean.

use super::rounded;

/// Text under construction. Tags are opened, given attributes, and then entered or closed. The small methods are
/// inlined, so that their names are copied as constants.
#[derive(Default)]
pub struct Xml(pub String);

impl Xml {
    /// The text of several items.
    pub fn of<T>(items: &[T], write: impl Fn(&mut Self, &T)) -> Vec<u8> {
        // About what a road takes.
        let mut xml = Self(String::with_capacity(2500 * items.len()));
        items.iter().for_each(|item| write(&mut xml, item));
        xml.0.into_bytes()
    }

    #[inline(always)]
    pub fn raw(&mut self, text: &str) -> &mut Self {
        self.0.push_str(text);
        self
    }

    #[inline(always)]
    pub fn open(&mut self, tag: &str) -> &mut Self {
        self.raw("<").raw(tag)
    }

    /// Ends the opening tag of an element that has children.
    #[inline(always)]
    pub fn enter(&mut self) -> &mut Self {
        self.raw(">\n")
    }

    /// Ends an element without children.
    #[inline(always)]
    pub fn close(&mut self) -> &mut Self {
        self.raw("/>\n")
    }

    #[inline(always)]
    pub fn leave(&mut self, tag: &str) -> &mut Self {
        self.raw("</").raw(tag).raw(">\n")
    }

    /// An attribute whose value is known to need no escaping.
    #[inline(always)]
    pub fn word(&mut self, name: &str, value: &str) -> &mut Self {
        self.raw(" ").raw(name).raw("=\"").raw(value).raw("\"")
    }

    /// Any text; characters that XML cannot hold become spaces.
    pub fn text(&mut self, name: &str, value: &str) -> &mut Self {
        let clean = value.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        self.word(name, &quick_xml::escape::escape(clean))
    }

    #[inline(always)]
    pub fn whole(&mut self, name: &str, value: impl Into<i64>) -> &mut Self {
        self.word(name, itoa::Buffer::new().format(value.into()))
    }

    /// Rounded to so many decimals.
    #[inline(always)]
    pub fn real(&mut self, name: &str, value: f64, decimals: i32) -> &mut Self {
        self.exact(name, rounded(value, decimals))
    }

    #[inline(always)]
    pub fn exact(&mut self, name: &str, value: f64) -> &mut Self {
        self.raw(" ").raw(name).raw("=\"").number(value).raw("\"")
    }

    pub fn number(&mut self, value: f64) -> &mut Self {
        if value == 0.0 {
            return self.raw("0");
        }
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format(value);
        self.raw(text.strip_suffix(".0").unwrap_or(text))
    }
}
