// swift-tools-version:5.5
import PackageDescription

let package = Package(
    name: "edgevq",
    platforms: [.iOS(.v13), .tvOS(.v13), .macOS(.v10_15)],
    products: [.library(name: "EdgeVQ", targets: ["EdgeVQ"])],
    targets: [
        .target(
            name: "EdgeVQ",
            path: "csrc",
            exclude: ["build.py", "flags.txt"],
            publicHeadersPath: "include",
            cSettings: [.headerSearchPath(".")]
        )
    ],
    cLanguageStandard: .c11
)
