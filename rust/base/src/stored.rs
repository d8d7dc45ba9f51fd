//! The envelope of everything that users store: the line `saiteki KIND VERSION`, then MessagePack
//! with named fields. A field added with `#[serde(default)]` needs no new version.

use serde::{Serialize, de::DeserializeOwned};

#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub kind: &'static str,
    pub version: u32,
}

impl Format {
    pub fn encode(self, value: &impl Serialize) -> Result<Vec<u8>, String> {
        let mut bytes = format!("saiteki {} {}\n", self.kind, self.version).into_bytes();
        rmp_serde::encode::write_named(&mut bytes, value).map_err(|cause| cause.to_string())?;
        Ok(bytes)
    }

    /// The error is the cause, for the caller to put after the file's name.
    pub fn decode<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T, String> {
        let Self { kind, version } = self;
        let foreign = || format!("this is not a saiteki {kind}");
        let rest = bytes.strip_prefix(format!("saiteki {kind} ").as_bytes()).ok_or_else(foreign)?;
        let end = rest.iter().position(|&byte| byte == b'\n').ok_or_else(foreign)?;
        let found: u32 = String::from_utf8_lossy(&rest[..end]).parse().map_err(|_| foreign())?;
        if found > version {
            return Err(format!(
                "this {kind} has format version {found}, and this release reads up to {version}: upgrade saiteki"
            ));
        }
        rmp_serde::from_slice(&rest[end + 1..])
            .map_err(|cause| format!("this {kind} is damaged ({cause})"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn foreign_newer_and_cut_data_are_told_apart() {
        let format = Format { kind: "sample", version: 1 };
        let bytes = format.encode(&vec![1.5, f64::INFINITY]).unwrap();
        let decode = |bytes: &[u8]| format.decode::<Vec<f64>>(bytes);
        assert_eq!(decode(&bytes).unwrap(), [1.5, f64::INFINITY]);
        assert!(decode(b"hello").unwrap_err().contains("not a saiteki sample"));
        assert!(decode(&bytes[..bytes.len() - 1]).unwrap_err().contains("damaged"));
        let newer = Format { version: 2, ..format }.encode(&0).unwrap();
        assert!(decode(&newer).unwrap_err().contains("upgrade"));
    }
}
