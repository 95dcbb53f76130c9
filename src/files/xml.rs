//! Writes XML quickly, with numbers rounded to what they mean.

use super::text::push_decimal;

/// Text under construction. Tags are opened, given attributes, and then entered or closed. The small methods are
/// inlined, so that their names are copied as constants.
#[derive(Default)]
pub struct Xml(pub Vec<u8>);

impl Xml {
    /// The text of several items.
    pub fn of<T>(items: &[T], write: impl Fn(&mut Self, &T)) -> Vec<u8> {
        // About what a road takes.
        let mut xml = Self(Vec::with_capacity(2500 * items.len()));
        items.iter().for_each(|item| write(&mut xml, item));
        xml.0
    }

    #[inline(always)]
    pub fn raw(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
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
        self.real(name, value.into() as f64, 0)
    }

    /// Rounded to so many decimals.
    #[inline(always)]
    pub fn real(&mut self, name: &str, value: f64, decimals: i32) -> &mut Self {
        self.raw(" ").raw(name).raw("=\"").number(value, decimals).raw("\"")
    }

    #[inline(always)]
    pub fn number(&mut self, value: f64, decimals: i32) -> &mut Self {
        push_decimal(&mut self.0, value, decimals);
        self
    }
}
