"""What is measured: each test's column or name on its form, its name, its unit, and the decimals collected."""

from typing import NamedTuple


class Measure(NamedTuple):
    collected: str
    name: str
    unit: str | None = None
    decimals: int = 0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


Measures = dict[str, Measure]
SIDES = {"L": "Left", "R": "Right"}
MUSCLES = {
    "DELT": "Deltoid",
    "BIC": "Biceps",
    "WEXT": "Wrist Extensor",
    "ILIO": "Iliopsoas",
    "QUAD": "Quadriceps",
    "TIB": "Tibialis Anterior",
}

GRADE = {"FG": Measure("FG", "Hughes Functional Grade")}
RODS = {f"RODS{item:02}": Measure(f"Q{item:02}", f"R-ODS Item {item}") for item in range(1, 25)}
ONLS = {"ONLSARM": Measure("ARM_GRADE", "ONLS Arm Grade"), "ONLSLEG": Measure("LEG_GRADE", "ONLS Leg Grade")}
GRIP = {f"GRIP{side}": Measure(f"GRIP_{side}", f"Grip Strength, {word}", "kg", 1) for side, word in SIDES.items()}
MMT = {
    muscle + side: Measure(f"{muscle}_{side}", f"MMT {name}, {word}")
    for muscle, name in MUSCLES.items()
    for side, word in SIDES.items()
} | {"NECK": Measure("NECK", "MMT Neck")}
LUNG = {
    "VC": Measure("VC", "Vital Capacity", "L", 2),
    "VCPCT": Measure("VC_PCT", "Percent Predicted Vital Capacity", "%", 1),
}
CONDUCTION = {
    "CMAP": Measure("CMAP_MV", "Motor Amplitude", "mV", 1),
    "DLAT": Measure("DLAT_MS", "Distal Latency", "ms", 1),
    "MCV": Measure("MCV_MS", "Motor Velocity", "m/s", 1),
    "FLAT": Measure("FLAT_MS", "F-Wave Latency", "ms", 1),
    "SNAP": Measure("SNAP_UV", "Sensory Amplitude", "uV", 1),
    "SCV": Measure("SCV_MS", "Sensory Velocity", "m/s", 1),
}
SINGLE = {
    name.replace("GALNAC_", "GN"): Measure(name, f"Anti-{name.replace('GALNAC_', 'GalNAc-')} Antibody")
    for name in ["GM1", "GD1A", "GALNAC_GD1A", "GQ1B"]
}
COMPLEX = {
    name.replace("_", ""): Measure(name, f"Anti-{name.replace('_', '/')} Antibody")
    for name in ["GM1_GD1A", "GM1_GQ1B", "GD1A_GD1B"]
}
DRUG = {"ECUCONC": Measure("ECU_UGML", "Serum Eculizumab", "ug/mL", 1)}
HAEMOLYSIS = {"HEMOL": Measure("HEMOL_PCT", "Haemolytic Activity", "%", 1)}
VITALS = {
    "SYSBP": Measure("SBP", "Systolic Blood Pressure", "mmHg"),
    "DIABP": Measure("DBP", "Diastolic Blood Pressure", "mmHg"),
    "PULSE": Measure("PULSE", "Pulse Rate", "beats/min"),
    "TEMP": Measure("TEMP_C", "Temperature", "C", 1),
}
BODY = {"HEIGHT": Measure("HEIGHT_CM", "Height", "cm", 1), "WEIGHT": Measure("WEIGHT_KG", "Weight", "kg", 1)}
HAEMATOLOGY = {
    "RBC": Measure("RBC", "Erythrocytes", "10^4/uL"),
    "HGB": Measure("Hb", "Hemoglobin", "g/dL", 1),
    "HCT": Measure("Hct", "Hematocrit", "%", 1),
    "WBC": Measure("WBC", "Leukocytes", "/uL"),
    "NEUTLE": Measure("Neutro", "Neutrophils/Leukocytes", "%", 1),
    "LYMLE": Measure("Lympho", "Lymphocytes/Leukocytes", "%", 1),
    "MONOLE": Measure("Mono", "Monocytes/Leukocytes", "%", 1),
    "EOSLE": Measure("Eosino", "Eosinophils/Leukocytes", "%", 1),
    "BASOLE": Measure("Baso", "Basophils/Leukocytes", "%", 1),
    "PLAT": Measure("PLT", "Platelets", "10^4/uL", 1),
}
CHEMISTRY = {
    "PROT": Measure("TP", "Protein", "g/dL", 1),
    "ALB": Measure("Alb", "Albumin", "g/dL", 1),
    "UREAN": Measure("BUN", "Urea Nitrogen", "mg/dL", 1),
    "CREAT": Measure("Cre", "Creatinine", "mg/dL", 2),
    "AST": Measure("AST", "Aspartate Aminotransferase", "U/L"),
    "ALT": Measure("ALT", "Alanine Aminotransferase", "U/L"),
    "GGT": Measure("γ-GTP", "Gamma Glutamyl Transferase", "U/L"),  # noqa: RUF001
    "ALP": Measure("ALP", "Alkaline Phosphatase", "U/L"),
    "LDH": Measure("LDH", "Lactate Dehydrogenase", "U/L"),
    "BILI": Measure("T-Bil", "Bilirubin", "mg/dL", 1),
    "GLUC": Measure("Glu", "Glucose", "mg/dL"),
    "SODIUM": Measure("Na", "Sodium", "mEq/L"),
    "K": Measure("K", "Potassium", "mEq/L", 1),
    "CL": Measure("Cl", "Chloride", "mEq/L"),
    "IGA": Measure("IgA", "Immunoglobulin A", "mg/dL"),
    "IGG": Measure("IgG", "Immunoglobulin G", "mg/dL"),
    "IGM": Measure("IgM", "Immunoglobulin M", "mg/dL"),
}
BLOOD = HAEMATOLOGY | CHEMISTRY
URINE = {
    "UPROT": Measure("U-Protein", "Urine Protein"),
    "UGLUC": Measure("U-Glucose", "Urine Glucose"),
    "UOCCBLD": Measure("U-Blood", "Urine Occult Blood"),
}
DIPSTICK = {"-": 0.0, "+/-": 0.5, "1+": 1.0, "2+": 2.0, "3+": 3.0}
ENTRY_TESTS = {
    "CSFPROT": Measure("CSF_PROT", "Cerebrospinal Fluid Protein", "mg/dL"),
    "CSFCELLS": Measure("CSF_CELLS", "Cerebrospinal Fluid Cells", "/uL"),
    "HCG": Measure("PREG", "Pregnancy Test"),
}
FEATURES = {
    "INFECT": Measure("INFECT", "Antecedent Infection"),
    "INFTYPE": Measure("INFECT_TYPE", "Type of Antecedent Infection"),
    "CRANIAL": Measure("CRANIAL", "Cranial Nerve Palsy"),
    "PAINSENS": Measure("PAIN_SENS", "Pain Sensation Impaired"),
    "VIBRSENS": Measure("VIBR_SENS", "Vibration Sensation Impaired"),
    "PROGRESS": Measure("PROGRESS", "Still Progressing"),
    "PROGTYPE": Measure("PROGRESS_TYPE", "Type of Progression"),
    "NCSTYPE": Measure("NCS_TYPE", "Nerve Conduction Subtype"),
}

NERVES = {
    nerve[0] + code: measure._replace(name=f"{nerve} Nerve {measure.name}")
    for nerve in ["Median", "Ulnar"]
    for code, measure in (CONDUCTION | {"FLATH": Measure("", "F-Wave Latency at 165 cm", "ms", 1)}).items()
}
ANTIBODIES = {
    "ABSINGLE": Measure("", "Antibody to a Single Ganglioside"),
    "ABCOMPLX": Measure("", "Antibody to a Ganglioside Complex"),
    "ABANY": Measure("", "Any Anti-Ganglioside Antibody"),
}
DERIVED = {
    "RODSTOT": Measure("", "R-ODS Sum"),
    "RODSCENT": Measure("", "R-ODS Centile"),
    "ONLSTOT": Measure("", "ONLS Total"),
    "GRIPAVG": Measure("", "Grip Strength, Mean of Both Hands", "kg", 1),
    "MMTLEFT": Measure("", "MMT Sum, Left"),
    "MMTRIGHT": Measure("", "MMT Sum, Right"),
    "MMTTOT": Measure("", "MMT Total"),
}
PARAMETERS = (
    GRADE | RODS | ONLS | GRIP | MMT | DERIVED | LUNG | NERVES | BLOOD | URINE | VITALS | ANTIBODIES | DRUG | HAEMOLYSIS
)
DECIMALS = {code: measure.decimals for code, measure in PARAMETERS.items()}
