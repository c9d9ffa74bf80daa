"""The worked records of the Alicante manual, restated with the damage of scanning mended.

Each has its type, and the rules that it is expected to trip; those are model-labelled.
"""

from archives import CODE, DAMAGE, DATE, FILE, FONDS, KIND, KNOWN, MAKER, SEARCH, SIZE, STATE, TITLE

SHARED = {
    "Fondo": "Fondo de Diputación",
    "Volumen": "1",
    "Tipo de acceso": "Libre",
    "Reglas y convenciones": "ISAD (G) 2000, ISBD (CM)",
}
ITEM = SHARED | {
    "Nivel de descripción": "Unidad documental simple",
    "Forma de ingreso": "Transferencia",
    "Declaración tipo de derechos de propiedad intelectual": "No negociados",
    "Titular de los derechos de propiedad intelectual": "Diputación de Alicante",
    "Datos de contacto titular de derechos": "Departamento de Arquitectura",
    STATE: "Bueno",
    "Autorización a la publicación de datos personales": "No se autoriza",
    KNOWN: "Conocida",
    "Tipo imagen digitalizada": "JPEG",
    "Resolución imagen digitalizada": "200 ppp",
    "Fecha migración prevista": "02/01/2030",
}
NEGATIVE = ITEM | {"Soporte": "Película flexible", SIZE: "135 mm", "Tonalidad": "Policromo"}
BOLULLA, PREFIX = "Proyecto de camino de Bolulla a Pla d'Alt", "ES.03014.L02000003/01-"
WORKED = [
    (
        "compound-map",
        {"AllMapsDescribed"},
        SHARED
        | {
            CODE: f"{FONDS}-3.19.1 - 31",
            TITLE: BOLULLA,
            "Volumen": "9",
            KIND: "Mapa",
            "Soporte": "Papel",
            "Nivel de descripción": "Unidad documental compuesta",
            "Material anejo": "1 CD-ROM",
            "Fecha inicial archivística": "s.d. 00/01/1983",
            "Fecha final archivística": "s.d. 00/01/1983",
            MAKER: "Diputación Provincial de Alicante",
            "Toponímico": "Bolulla",
            "Cantidad de originales": "9",
            "Contenedor/Signatura": "Planero",
        },
    ),
    (
        "map",
        {"MapScale", "PaperSize", "OnePlace", "new-term"},
        ITEM
        | {
            CODE: f"{FONDS}-3.19.1-31-GE-MC003372",
            TITLE: f"{BOLULLA}. Plano de perfil longitudinal",
            "Unidad documental compuesta a la que pertenece": BOLULLA,
            "Edición": "1ª ed.",
            "Lugar de impresión": "Alicante",
            "Lugar de publicación": "Alicante",
            DATE: "sd. 00/01/1983",
            KIND: "Mapa",
            "Soporte": "Papel",
            MAKER: "Ingeniero: Bevia García, José Francisco",
            "Tonalidad": "Blanco y negro",
            "Mención de la escala": "1:50",
            "Técnica": "Tinta",
            "Tamaño/Formato": "30 X 50",
            "Clasificación": "3.19.1 Expedientes de obras en carreteras",
            FILE: "MC003372.jpg",
            "Ruta del fichero digital": "T/Gestion_documental/MC003372.jpg",
        },
    ),
    (
        "map",
        {"DoubleSlash", "ClassInCode", "PaperSize"},
        ITEM
        | {
            CODE: f"{PREFIX}5.13-12/0001-GE-MC001006",
            DATE: "(conocida) 01/04/1970",
            KIND: "Plano",
            TITLE: "Proyecto de ampliación y modificación del alcantarillado de Sant Pola",
            "Soporte": "Papel",
            KNOWN: "Desconocida",
            "Tonalidad": "Color",
            "Técnica": "Tinta y colores",
            "Mención de la escala": "1:2.000",
            "Tamaño/Formato": "64 X 100",
            FILE: "MC001006.jpg",
            "Clasificación": "3.19.3 Expedientes de obra",
            STATE: "Presenta patologías",
            DAMAGE: "Cambio de tonalidad",
        },
    ),
    (
        "compound-photograph",
        {"DoubleSlash"},
        SHARED
        | {
            CODE: f"{PREFIX}5.13-12/0001",
            TITLE: "[Serie de fotografías aéreas de Beneixama]",
            "Fecha archivística de inicio": "(conocida) 1993",
            "Fecha inicio": "01/01/1993",
            "Volumen": "13",
            KIND: "Negativos",
            "Soporte": "Película flexible",
            MAKER: "Martínez Baeza, Basilio",
            "Clasificación": "5.13 Fondo gráfico cartográfico",
        },
    ),
    (
        "photograph",
        {"DoubleSlash", "FileNamedByShelfMark", "SquareFraming"},
        NEGATIVE
        | {
            CODE: f"{PREFIX}3.19.9/0001-GE-N002797",
            TITLE: "Vista aérea de Onil",
            KIND: "Fotografía aérea",
            DATE: "(conocida) 1993",
            "Fecha inicio": "01/01/1993",
            MAKER: "Martínez Baeza, Basilio. Fotógrafo",
            "Género": "Vistas",
            "Plano": "Plano general",
            "Encuadre": "Cuadrado",
            "Iluminación": "Natural",
            "Clasificación": "3.19.9. Expedientes de planeamiento urbanístico municipal",
            FILE: "F000001.jpg",
        },
    ),
    (
        "photograph",
        {"DoubleSlash"},
        NEGATIVE
        | {
            CODE: f"{PREFIX}3.10.1-12/0001-GE-N003505",
            TITLE: "[Maqueta de la Hoguera experimental]",
            DATE: "(conocida) 1986",
            KIND: "Cartel",
            MAKER: "Hernández Rodríguez, Gregorio",
            "Género": "Reproducción de obras de arte",
            "Encuadre": "Vertical",
            FILE: "N003505.jpg",
            "Tratamiento": "Protección y limpieza de las emulsiones.",
            "Producto": "Grafina",
            "Fecha tratamiento": "01/01/2007",
            "Soporte de la copia": "DVD",
            "Contenedor": "DVD15",
        },
    ),
    (
        "photograph",
        {"DoubleSlash", "TitleOfReproduction", "OblongFraming", "new-term"},
        NEGATIVE
        | {
            CODE: f"{PREFIX}5.13-12/0001-GE-N004653",
            TITLE: "Reproducción del Cabo de Cullera",
            SIZE: "6 x 6",
            DATE: "(conocida) 1772",
            KIND: "Mapa",
            KNOWN: "Desconocida",
            "Encuadre": "Horizontal",
            "Género": "Reproducción de obras cartográficas",
            FILE: "N004653.jpg",
        },
    ),
    (
        "photograph",
        {"DoubleSlash", "ClassInCode", "OtherSizeGiven", "new-term"},
        NEGATIVE
        | {
            CODE: f"{PREFIX}5.13-12/0001-GE-P000012",
            TITLE: "Finestrat",
            DATE: "(conocida) 1990",
            KIND: "Fotografía",
            "Soporte": "Papel",
            SIZE: "17 X 12 CM",
            MAKER: "Ruiz, José B. Fotógrafo",
            "Encuadre": "Horizontal",
            "Clasificación": "5.8. Paisaje",
            FILE: "P000012.jpg",
        },
    ),
    (
        "audiovisual",
        {
            "DoubleSlash",
            "OwnPrefix",
            "extendsParent",
            "ShelfDigits",
            "ClassInCode",
            "DurationInIsbd",
            "FileNamedByShelfMark",
            "new-term",
        },
        ITEM
        | {
            CODE: "ES.03114.L02000003/01-1.1.1-95/GE-1232",
            TITLE: "CALP. Alicante, pueblo a pueblo",
            DATE: "(conocida) 19/02/2016",
            SEARCH: "19/02/2016",
            "Soporte": "Servidor",
            "Formato": "HD",
            KNOWN: "Conocido",
            "Nombre del equipo directivo, creativo y técnico": "Rodes Salas, Domingo. Director; "
            "Andrés, Víctor J. Guionista; Prats, David. Música",
            "Género": "Documental",
            "Duración": "00:08:07",
            "Sonido": "Estéreo",
            "Idioma": "Castellano",
            "Tipo de protagonista": "No procede",
            "Clasificación": "5.1. Patrimonio arquitectónico",
            "Tipo medio de comunicación": "Web",
            "Nombre medio de comunicación": "Youtube",
            "Fecha difusión": "19/02/2016",
            FILE: "Calp_Alicante_pueblo_a_pueblo",
            "Tipo imagen digitalizada": "AVI",
            "Resolución imagen digitalizada": "HD",
        },
    ),
]
