//! Bytes to UTF-8 text whose lines end in a line feed, whichever way they were saved.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const CHUNK: usize = 1 << 16;
const UTF_32_MARK: &[u8] = b"\xff\xfe\0\0";

/// What one pass over a file's bytes tells.
pub struct Sniffed {
    /// `None` if the file is not text.
    pub encoding: Option<&'static Encoding>,
    /// At least as many as there are, unless the pass stopped at the limit.
    pub lines: u64,
    /// Of the longest line, to within two chunks.
    pub longest_line: usize,
}

pub fn sniff(mut bytes: impl Read, most_lines: u64) -> io::Result<Sniffed> {
    let (mut chunk, mut text) = (Vec::new(), String::with_capacity(CHUNK + 8));
    let mut utf8 = Some(UTF_8.new_decoder_without_bom_handling());
    let (mut marked, mut foreign_words) = (None, Vec::new());
    let (mut feeds, mut returns, mut unbroken, mut longest_line) = (0, 0, 0, 0);
    for index in 0.. {
        chunk.clear();
        let is_last = bytes.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? < CHUNK;
        if index == 0 {
            marked = evident_encoding(&chunk);
            if chunk.starts_with(UTF_32_MARK) || marked.is_none() && is_binary(&chunk) {
                return Ok(Sniffed { encoding: None, lines: 0, longest_line: 0 });
            }
        }
        text.clear();
        utf8.take_if(|decoder| {
            let (result, _) =
                decoder.decode_to_string_without_replacement(&chunk, &mut text, is_last);
            result != DecoderResult::InputEmpty
        });
        if foreign_words.len() < CHUNK && !chunk.is_ascii() {
            let words = chunk.split_inclusive(|byte| b",;\t\n".contains(byte));
            foreign_words.extend(words.filter(|word| !word.is_ascii()).flatten());
        }
        let [new_feeds, new_returns] = [b'\n', b'\r'].map(|end| occurrences(&chunk, end));
        (feeds, returns) = (feeds + new_feeds, returns + new_returns);
        unbroken = if new_feeds + new_returns == 0 { unbroken + chunk.len() } else { 0 };
        longest_line = longest_line.max(unbroken);
        if is_last || feeds.max(returns) > most_lines {
            break;
        }
    }
    let encoding = marked.or(utf8.map(|_| UTF_8)).unwrap_or_else(|| guess(&foreign_words));
    Ok(Sniffed { encoding: Some(encoding), lines: feeds.max(returns) + 1, longest_line })
}

/// The encoding of `words` from a file that is not valid UTF-8.
fn guess(words: &[u8]) -> &'static Encoding {
    let wide = |text: &str| text.chars().filter(|c| !c.is_ascii()).count();
    let (valid, stray) = words.utf8_chunks().fold((0, 0), |(valid, stray), chunk| {
        (valid + wide(chunk.valid()), stray + chunk.invalid().len())
    });
    if valid > 2 * stray {
        return UTF_8;
    }
    // Latin code pages are too alike to tell apart from a few names; other scripts are not.
    if !words.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(words, true);
    detector.guess(None, Utf8Detection::Deny)
}

fn occurrences(bytes: &[u8], wanted: u8) -> u64 {
    // Sums that fit in a byte are what the compiler vectorises best.
    let in_block = |block: &[u8]| block.iter().map(|&byte| u8::from(byte == wanted)).sum::<u8>();
    bytes.chunks(128).map(|block| u64::from(in_block(block))).sum()
}

/// Zero bytes that only pad the end do not count.
fn is_binary(bytes: &[u8]) -> bool {
    let end = bytes.iter().rposition(|&byte| byte != 0);
    !bytes.is_empty() && end.is_none_or(|end| bytes[..end].contains(&0))
}

/// From a byte-order mark, or from the zero in every other byte of Latin text in UTF-16.
fn evident_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    match Encoding::for_bom(start) {
        Some((encoding, _)) => Some(encoding),
        None if odd * 4 > start.len() && even * 8 < odd => Some(UTF_16LE),
        None if even * 4 > start.len() && odd * 8 < even => Some(UTF_16BE),
        None => None,
    }
}

/// The text of a small file, unless it is not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let encoding = sniff(bytes, u64::MAX).ok()?.encoding?;
    io::read_to_string(Decoded::new(bytes, encoding)).ok()
}

/// Reads as UTF-8. The last line ends in a line feed like the others.
pub struct Decoded<R> {
    bytes: R,
    /// `None` once the bytes have run out.
    decoder: Option<Decoder>,
    ready: io::Cursor<String>,
    last: char,
}

impl<R: Read> Decoded<R> {
    pub fn new(bytes: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_with_bom_removal());
        Self { bytes, decoder, ready: io::Cursor::default(), last: '\n' }
    }

    fn refill(&mut self, mut decoder: Decoder) -> io::Result<()> {
        let mut chunk = Vec::with_capacity(CHUNK);
        let is_last = self.bytes.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? < CHUNK;
        // No byte grows to more than three, so the whole chunk is always decoded.
        let mut text = String::with_capacity(3 * chunk.len() + 16);
        let _ = decoder.decode_to_string(&chunk, &mut text, is_last);
        if is_last {
            text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
        }
        let splits_pair = self.last == '\r' && text.starts_with('\n');
        self.last = text.chars().next_back().unwrap_or(self.last);
        text.drain(..usize::from(splits_pair));
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if is_last && !matches!(self.last, '\n' | '\r') {
            text.push('\n');
        }
        (self.ready, self.decoder) = (io::Cursor::new(text), (!is_last).then_some(decoder));
        Ok(())
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(buffer)?;
            match self.decoder.take_if(|_| count == 0 && !buffer.is_empty()) {
                Some(decoder) => self.refill(decoder)?,
                None => return Ok(count),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_and_line_ends_survive_the_seams_between_chunks() {
        for padding in CHUNK - 4..CHUNK + 1 {
            let start = "x".repeat(padding);
            let decoded = decode(format!("{start}é\r\nb\rc").as_bytes());
            assert_eq!(decoded, Some(format!("{start}é\nb\nc\n")));
        }
    }

    #[test]
    fn other_scripts_and_stray_bytes_leave_the_text_readable() {
        let cities = "Москва,1\nНовосибирск,2\n";
        assert_eq!(decode(&encoding_rs::WINDOWS_1251.encode(cities).0).unwrap(), cities);
        let stray = ["Saint-Étienne,Nîmes,Orléans".as_bytes(), b"\xe9\n"].concat();
        assert_eq!(decode(&stray).unwrap(), "Saint-Étienne,Nîmes,Orléans\u{fffd}\n");
    }

    #[test]
    fn one_late_byte_decides_the_encoding() {
        let bytes = [&b"a\n".repeat(CHUNK)[..], b"R\xe9union\n"].concat();
        assert!(decode(&bytes).unwrap().ends_with("Réunion\n"));
    }
}
