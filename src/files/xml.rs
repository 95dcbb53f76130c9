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

    /// Where the parts are constants, they are joined when compiling and appended as one.
    #[inline(always)]
    fn joined(&mut self, a: &str, b: &str, c: &str) -> &mut Self {
        let (mut whole, ends) = ([0; 32], [a.len(), a.len() + b.len(), a.len() + b.len() + c.len()]);
        if ends[2] > whole.len() {
            return self.raw(a).raw(b).raw(c);
        }
        whole[..ends[0]].copy_from_slice(a.as_bytes());
        whole[ends[0]..ends[1]].copy_from_slice(b.as_bytes());
        whole[ends[1]..ends[2]].copy_from_slice(c.as_bytes());
        self.0.extend_from_slice(&whole[..ends[2]]);
        self
    }

    #[inline(always)]
    pub fn open(&mut self, tag: &str) -> &mut Self {
        self.joined("<", tag, "")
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
        self.joined("</", tag, ">\n")
    }

    /// An attribute whose value is known to need no escaping.
    #[inline(always)]
    pub fn word(&mut self, name: &str, value: &str) -> &mut Self {
        self.joined(" ", name, "=\"").raw(value).raw("\"")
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
        self.joined(" ", name, "=\"").number(value, decimals).raw("\"")
    }

    #[inline(always)]
    pub fn number(&mut self, value: f64, decimals: i32) -> &mut Self {
        push_decimal(&mut self.0, value, decimals);
        self
    }
}
