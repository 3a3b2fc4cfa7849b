//! Declares a message type once, for serde and for the definition that a bag carries.

use serde_bytes::ByteBuf;

/// A type that a message's field can have.
pub(crate) trait Field {
    /// As a `.msg` file writes it.
    fn type_name() -> String;

    /// Adds the name and fields of each message type that it is made of, unless they are there.
    fn define(_known: &mut Vec<(String, String)>) {}
}

pub(crate) trait Interface: Field {
    /// Such as `sensor_msgs/msg/Imu`.
    const KIND: &'static str;

    /// In MCAP's `ros2msg` encoding: its fields, and then those of each type that it uses.
    fn definition() -> String {
        let mut known = Vec::new();
        Self::define(&mut known);
        let used =
            known[1..].iter().map(|(name, fields)| format!("{}\nMSG: {name}\n{fields}", "=".repeat(80)));
        known[0].1.clone() + &used.collect::<String>()
    }
}

/// ROS tells `byte` from `uint8`, and so does the hash by which its tools compare types.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Byte(pub u8);

macro_rules! primitives {
    ($($kind:ty = $name:literal),+) => {
        $(impl Field for $kind {
            fn type_name() -> String {
                $name.to_owned()
            }
        })+
    };
}

// Serde has no array of 36, but CDR lays 6 by 6 out alike.
primitives! {
    bool = "bool", i8 = "int8", u8 = "uint8", i16 = "int16", u16 = "uint16", i32 = "int32", u32 = "uint32",
    u64 = "uint64", [f64; 12] = "float64[12]", f32 = "float32", f64 = "float64", String = "string", ByteBuf = "uint8[]", [f64; 9] = "float64[9]",
    [[f64; 6]; 6] = "float64[36]", Byte = "byte"
}

impl<T: Field> Field for Vec<T> {
    fn type_name() -> String {
        T::type_name() + "[]"
    }

    fn define(known: &mut Vec<(String, String)>) {
        T::define(known);
    }
}

macro_rules! interfaces {
    ($($name:ident = $kind:literal { $($field:ident: $type:ty),+ })+) => {$(
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        pub(crate) struct $name {
            $(pub $field: $type),+
        }

        impl Interface for $name {
            const KIND: &'static str = $kind;
        }

        impl Field for $name {
            fn type_name() -> String {
                $kind.replace("/msg/", "/")
            }

            fn define(known: &mut Vec<(String, String)>) {
                if known.iter().all(|(name, _)| *name != Self::type_name()) {
                    let fields = [$(format!("{} {}\n", <$type>::type_name(), stringify!($field))),+];
                    known.push((Self::type_name(), fields.concat()));
                    $(<$type>::define(known);)+
                }
            }
        }
    )+};
}
pub(super) use interfaces;
