import { strToU8, unzipSync, zipSync } from 'fflate'
import { expect, test } from 'vitest'
import { list, twoSchools } from '../../support/lists.ts'

const layer = () => unzipSync(list('9-shapefile.zip'))

/** The sample shapefile, after `change` has had its members. */
function altered(change) {
  const members = layer()
  change(members)
  return zipSync(members)
}

test.for(['9-schools.kml', '9-schools.kmz', '9-shapefile.zip'])('%s gives two schools', async (name) => {
  const { places, rows } = await twoSchools()
  expect(await places(list(name))).toMatchObject({ added: 2, skipped: [], warnings: [] })
  expect((await rows('places')).slice(2)).toMatchObject([
    { name: 'Hill School', latitude: 33.731, longitude: -117.781 },
    { name: 'Lake School', latitude: 33.742, longitude: -117.792 },
  ])
})

test("a placemark's data are its columns, and one with no position is skipped with its line", async () => {
  const { places, rows } = await twoSchools()
  const data = (id) =>
    `<ExtendedData><Data name="id"><value>${id}</value></Data><Data name="Grades"><value>K-5</value></Data></ExtendedData>`
  const kml = `<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
    <Placemark><name>Nowhere</name>${data('n')}</Placemark>
    <Placemark id="ID_00001"><name>Elm &amp; Oak</name>${data('007')}<styleUrl>#pin</styleUrl><MultiGeometry>
      <Point><coordinates>-117.7,33.6</coordinates></Point><LineString><coordinates>1,1 2,2</coordinates></LineString>
    </MultiGeometry></Placemark>
    <NetworkLink><Link><href>more.kml</href></Link></NetworkLink></Folder></kml>`
  expect(await places(kml)).toMatchObject({
    skipped: [{ line: 2, cause: 'has no coordinates' }],
    ignoredColumns: ['Grades'],
    warnings: ['list: links to other files, which were not read'],
  })
  expect(await rows('places', '007')).toMatchObject([
    { name: 'Elm & Oak', latitude: 33.6, longitude: -117.7 },
  ])
})

test('a projected shapefile is read in degrees', async () => {
  const { places, rows } = await twoSchools()
  const zip = altered((members) => {
    // By its definition, UTM zone 11 has its central meridian, 117° W, at an easting of 500 km.
    const shapes = Buffer.from(members['schools.shp'])
    for (const at of [112, 140])
      for (const [offset, metres] of [
        [0, 500_000],
        [8, 0],
      ])
        shapes.writeDoubleLE(metres, at + offset)
    members['schools.shp'] = shapes
    members['schools.prj'] = strToU8(
      'PROJCS["WGS_1984_UTM_Zone_11N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-117.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]',
    )
  })
  await places(zip)
  expect((await rows('places'))[2]).toMatchObject({
    latitude: expect.closeTo(0, 6),
    longitude: expect.closeTo(-117, 6),
  })
})

test.for([
  [/is one part of a shapefile/, layer()['schools.shp']],
  [/has no .dbf/, altered((members) => delete members['schools.dbf'])],
  [/its .dbf is cut short/, altered((members) => members['schools.dbf'].fill(255, 4, 8))],
  [
    /is a damaged shapefile/,
    altered((members) => Object.assign(members, { 'schools.shp': members['schools.shp'].slice(0, 130) })),
  ],
  [
    /--encoding/,
    altered(({ 'schools.dbf': table }) => table.set([0xc9], Buffer.from(table).indexOf('Hill'))),
  ],
  [
    /layers "schools", "parks"/,
    altered((members) => Object.assign(members, { 'parks.shp': members['schools.shp'] })),
  ],
  [/not well-formed/, list('9-schools.kml').subarray(0, 200)],
  [/never expanded/, '<!DOCTYPE kml [<!ENTITY a "b">]><kml><Placemark><name>&a;</name></Placemark></kml>'],
  [/has no placemarks/, '<kml><Document/></kml>'],
])('a map file is refused with the cause %s', async ([cause, content]) => {
  await expect((await twoSchools()).places(content)).rejects.toThrow(cause)
})
